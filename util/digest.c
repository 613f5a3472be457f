#include "util/digest.h"

#include <limits.h>
#include <openssl/evp.h>
#include <openssl/hmac.h>
#include <openssl/sha.h>
#include <string.h>
#include <sys/random.h>

#include "util/text.h"

static struct digest to_hex(const unsigned char bytes[SHA256_DIGEST_LENGTH])
{
    static const char digits[] = HEX_DIGITS;
    struct digest digest = {0};
    for (size_t i = 0; i < SHA256_DIGEST_LENGTH; i++) {
        digest.hex[2 * i] = digits[bytes[i] >> 4];
        digest.hex[2 * i + 1] = digits[bytes[i] & 0xf];
    }
    return digest;
}

void hasher_add(struct hasher *hasher, const void *bytes, size_t length)
{
    if (!hasher->state) {
        hasher->state = allocated(EVP_MD_CTX_new());
        require(EVP_DigestInit_ex(hasher->state, EVP_sha256(), NULL));
    }
    require(EVP_DigestUpdate(hasher->state, bytes, length));
}

struct digest hasher_finish(struct hasher *hasher)
{
    unsigned char bytes[SHA256_DIGEST_LENGTH];
    hasher_add(hasher, "", 0);
    require(EVP_DigestFinal_ex(hasher->state, bytes, NULL));
    hasher_free(hasher);
    return to_hex(bytes);
}

void hasher_free(struct hasher *hasher)
{
    EVP_MD_CTX_free(hasher->state);
    hasher->state = NULL;
}

struct digest digest_of(const void *bytes, size_t length)
{
    struct hasher hasher = {0};
    hasher_add(&hasher, bytes, length);
    return hasher_finish(&hasher);
}

struct digest digest_of_text(const char *text)
{
    return digest_of(text, strlen(text));
}

struct digest digest_hmac(const char *key, const char *message)
{
    unsigned char bytes[SHA256_DIGEST_LENGTH];
    require(HMAC(EVP_sha256(), key, (int)strlen(key), (const unsigned char *)message,
                 strlen(message), bytes, NULL) != NULL);
    return to_hex(bytes);
}

bool digest_parse(const char *text, struct digest *digest)
{
    if (!text_made_of(text, HEX_DIGITS) || strlen(text) != DIGEST_HEX_LENGTH)
        return false;
    memcpy(digest->hex, text, sizeof(digest->hex));
    return true;
}

int digest_compare(const void *a, const void *b)
{
    return strcmp(((const struct digest *)a)->hex, ((const struct digest *)b)->hex);
}

uint64_t hash_text(const char *text)
{
    uint64_t hash = UINT64_C(0xcbf29ce484222325);
    for (; *text; text++)
        hash = (hash ^ (unsigned char)*text) * UINT64_C(0x100000001b3);
    return hash;
}

/* The kernel, not OpenSSL: starting its generator would cost every exec a millisecond or two. */
const char *random_hex(struct arena *arena, size_t digits)
{
    unsigned char bytes[SHA256_DIGEST_LENGTH];
    require(getrandom(bytes, sizeof(bytes), 0) == sizeof(bytes));
    struct digest digest = to_hex(bytes);
    return arena_strndup(arena, digest.hex, min_size(digits, DIGEST_HEX_LENGTH));
}

char *base64_encode(struct arena *arena, const char *text)
{
    size_t length = strlen(text);
    char *encoded = arena_alloc(arena, length / 3 * 4 + 5);
    EVP_EncodeBlock((unsigned char *)encoded, (const unsigned char *)text, (int)length);
    return encoded;
}

bool base64_decode(const char *text, struct buffer *bytes)
{
    size_t length = strlen(text);
    if (length > INT_MAX)
        return false;
    unsigned char *to = (unsigned char *)buffer_reserve(bytes, length);
    int size = EVP_DecodeBlock(to, (const unsigned char *)text, (int)length);
    size -= text_ends_with(text, "=") + text_ends_with(text, "==");
    buffer_commit(bytes, size < 0 ? 0 : (size_t)size);
    return size >= 0;
}

const char *url_encode(struct arena *arena, const char *text)
{
    AUTO_BUFFER(encoded);
    for (; *text; text++) {
        if (strchr(ALPHANUMERIC "-._~", *text))
            buffer_add_char(&encoded, *text);
        else
            buffer_printf(&encoded, "%%%02X", (unsigned char)*text);
    }
    return arena_strndup(arena, encoded.data, encoded.length);
}
