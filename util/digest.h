/* SHA-256, HMAC, randomness, and the text encodings that go with them. */
#pragma once

#include "util/arena.h"
#include "util/buffer.h"

enum {
    DIGEST_HEX_LENGTH = 64
};

/* A SHA-256 in lower-case hex. */
struct digest {
    char hex[DIGEST_HEX_LENGTH + 1];
};
DECLARE_LIST(digest_list, struct digest);

struct digest digest_of(const void *bytes, size_t length);
struct digest digest_of_text(const char *text);
struct digest digest_hmac(const char *key, const char *message);
bool digest_parse(const char *text, struct digest *digest);
int digest_compare(const void *a, const void *b);

/* A digest worked out piece by piece. Zeroed, it is ready; finishing it makes it ready again. */
struct hasher {
    struct evp_md_ctx_st *state;
};

void hasher_add(struct hasher *hasher, const void *bytes, size_t length);
struct digest hasher_finish(struct hasher *hasher);
void hasher_free(struct hasher *hasher);
#define AUTO_HASHER(name) CLEANUP(hasher_free) struct hasher name = {0}

/* FNV-1a: quick, not secure, and the same in every release. */
uint64_t hash_text(const char *text);

/* Up to 64 random hex digits. */
const char *random_hex(struct arena *arena, size_t digits);

char *base64_encode(struct arena *arena, const char *text);
MUST_CHECK bool base64_decode(const char *text, struct buffer *bytes);

/* `text` with everything but letters, digits and "-._~" percent-encoded. */
const char *url_encode(struct arena *arena, const char *text);
