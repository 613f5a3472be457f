#include "docker/reference.h"

#include <string.h>

#include "util/digest.h"
#include "util/text.h"

enum {
    LONGEST_NAME = 255,
    LONGEST_TAG = 128,
    LONGEST_REFERENCE = 600,
    SHORTEST_DIGEST = 32,
    SHORT_ID_LENGTH = 12
};

/* Runs of lower-case letters and digits, joined by a dot, one or two underscores, or dashes. */
static bool is_path_segment(const char *text)
{
    for (;;) {
        size_t run = strspn(text, LOWER_CASE DIGITS);
        text += run;
        if (!run || !*text)
            return run > 0;
        text += *text == '.'   ? 1
                : *text == '_' ? min_size(strspn(text, "_"), 2)
                               : strspn(text, "-");
    }
}

static bool is_host(struct arena *arena, const char *host)
{
    if (*host == '[')
        return text_ends_with(host, "]") &&
               text_made_of(arena_strndup(arena, host + 1, strlen(host) - 2), HEX_DIGITS "ABCDEF:");
    struct string_list labels = text_split(arena, host, '.');
    FOR_EACH(label, labels)
        if (!text_made_of(*label, ALPHANUMERIC "-") || **label == '-' ||
            text_ends_with(*label, "-"))
            return false;
    return true;
}

static bool is_registry(struct arena *arena, const char *text)
{
    const char *colon = strrchr(text, ':');
    if (!colon || strchr(colon, ']'))
        return is_host(arena, text);
    return text_made_of(colon + 1, DIGITS) &&
           is_host(arena, arena_strndup(arena, text, (size_t)(colon - text)));
}

static bool is_digest(struct arena *arena, const char *text)
{
    const char *algorithm;
    const char *hex;
    if (!text_cut(arena, text, ':', &algorithm, &hex) || !text_made_of(hex, HEX_DIGITS))
        return false;
    if (text_equal(algorithm, "sha256"))
        return strlen(hex) == DIGEST_HEX_LENGTH;
    return text_made_of(algorithm, LOWER_CASE DIGITS) && strlen(hex) >= SHORTEST_DIGEST;
}

static bool parse_name(struct arena *arena, const char *name, struct reference *reference,
                       struct error *err)
{
    const char *first;
    const char *path;
    bool has_registry = text_cut(arena, name, '/', &first, &path) &&
                        (strpbrk(first, ".:" UPPER_CASE) || text_equal(first, "localhost"));
    if (has_registry && !is_registry(arena, first))
        return fail(err, ERROR_INVALID, "'%s' is not a registry's host and port", first);
    reference->registry =
        has_registry && !text_equal(first, "index.docker.io") ? first : "docker.io";
    path = has_registry ? path : name;
    struct string_list segments = text_split(arena, path, '/');
    FOR_EACH(segment, segments)
        if (!is_path_segment(*segment))
            return fail(err, ERROR_INVALID,
                        "its name must be lower-case letters and digits, joined by . _ - or /");
    bool is_official = segments.count == 1 && text_equal(reference->registry, "docker.io");
    reference->repository =
        arena_printf(arena, "%s/%s%s", reference->registry, is_official ? "library/" : "", path);
    return strlen(name) <= LONGEST_NAME ||
           fail(err, ERROR_INVALID, "its name is longer than %d characters", LONGEST_NAME);
}

static bool parse_parts(struct arena *arena, const char *text, struct reference *reference,
                        struct error *err)
{
    const char *name;
    if (text_cut(arena, text, '@', &name, &reference->digest) &&
        !is_digest(arena, reference->digest))
        return fail(err, ERROR_INVALID, "its digest is not sha256: and 64 hex digits");
    const char *colon = strrchr(name, ':');
    if (colon && !strchr(colon, '/')) {
        reference->tag = colon + 1;
        name = arena_strndup(arena, name, (size_t)(colon - name));
        if (!text_made_of(reference->tag, ALPHANUMERIC "_.-") || strchr(".-", *reference->tag) ||
            strlen(reference->tag) > LONGEST_TAG)
            return fail(err, ERROR_INVALID,
                        "its tag must be 1 to %d letters, digits and _.- and not start with . or -",
                        LONGEST_TAG);
    }
    if (!reference->tag && !reference->digest)
        reference->tag = "latest";
    return parse_name(arena, name, reference, err);
}

const char *reference_unambiguous(struct arena *arena, const char *text)
{
    bool is_like_an_id = text_made_of(text, HEX_DIGITS) && strlen(text) < SHORT_ID_LENGTH;
    return is_like_an_id ? arena_printf(arena, "%s:latest", text) : text;
}

bool reference_parse(struct arena *arena, const char *text, struct reference *reference,
                     struct error *err)
{
    const char *id = text_after(text, "sha256:");
    *reference = (struct reference){0};
    if (strlen(text) > LONGEST_REFERENCE)
        return fail(err, ERROR_INVALID, "the image reference is longer than %d characters",
                    LONGEST_REFERENCE);
    if (text_made_of(id ? id : text, HEX_DIGITS) && (id || strlen(text) >= SHORT_ID_LENGTH))
        return true;
    return parse_parts(arena, text, reference, err) ||
           fail_while(err, "'%s' is not an image reference", text);
}
