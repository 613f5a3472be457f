#include "util/text.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

#include "util/buffer.h"

bool text_equal(const char *a, const char *b)
{
    return a && b ? strcmp(a, b) == 0 : a == b;
}

bool text_is_empty(const char *text)
{
    return !text || !*text;
}

const char *text_or(const char *text, const char *fallback)
{
    return text_is_empty(text) ? fallback : text;
}

const char *text_after(const char *text, const char *prefix)
{
    size_t length = strlen(prefix);
    return text && strncmp(text, prefix, length) == 0 ? text + length : NULL;
}

bool text_starts_with(const char *text, const char *prefix)
{
    return text_after(text, prefix) != NULL;
}

bool text_ends_with(const char *text, const char *suffix)
{
    return text && strlen(text) >= strlen(suffix) &&
           strcmp(text + strlen(text) - strlen(suffix), suffix) == 0;
}

bool text_contains(const char *text, const char *part)
{
    return text && strstr(text, part);
}

bool text_made_of(const char *text, const char *allowed)
{
    return text && *text && text[strspn(text, allowed)] == '\0';
}

char *text_trim(struct arena *arena, const char *text)
{
    while (isspace((unsigned char)*text))
        text++;
    size_t length = strlen(text);
    while (length && isspace((unsigned char)text[length - 1]))
        length--;
    return arena_strndup(arena, text, length);
}

static char *change_case(struct arena *arena, const char *text, int (*change)(int))
{
    char *changed = arena_strndup(arena, text, strlen(text));
    for (char *c = changed; *c; c++)
        *c = (char)change((unsigned char)*c);
    return changed;
}

char *text_lower(struct arena *arena, const char *text)
{
    return change_case(arena, text, tolower);
}

char *text_upper(struct arena *arena, const char *text)
{
    return change_case(arena, text, toupper);
}

bool text_cut(struct arena *arena, const char *text, char separator, const char **before,
              const char **after)
{
    const char *at = strchr(text, separator);
    *before = at ? arena_strndup(arena, text, (size_t)(at - text)) : text;
    *after = at ? at + 1 : NULL;
    return at != NULL;
}

int text_index(const char *text, const char *const *names, size_t count)
{
    for (size_t i = 0; i < count; i++)
        if (names[i] && text_equal(names[i], text))
            return (int)i;
    return -1;
}

const char *plural(int64_t count)
{
    return count == 1 ? "" : "s";
}

void strings_add(struct arena *arena, struct string_list *list, const char *text)
{
    *APPEND(arena, *list) = text;
}

void strings_add_all(struct arena *arena, struct string_list *list, struct string_list more)
{
    FOR_EACH(text, more)
        strings_add(arena, list, *text);
}

void strings_add_unique(struct arena *arena, struct string_list *list, const char *text)
{
    if (!strings_contain(*list, text))
        strings_add(arena, list, text);
}

bool strings_contain(struct string_list list, const char *text)
{
    return text_index(text, list.items, list.count) >= 0;
}

bool strings_equal(struct string_list a, struct string_list b)
{
    if (a.count != b.count)
        return false;
    for (size_t i = 0; i < a.count; i++)
        if (!text_equal(a.items[i], b.items[i]))
            return false;
    return true;
}

static int compare_strings(const void *a, const void *b)
{
    return strcmp(*(const char *const *)a, *(const char *const *)b);
}

void strings_sort(struct string_list list)
{
    SORT(list, compare_strings);
}

bool strings_sorted_contain(struct string_list sorted, const char *text)
{
    return sorted.count &&
           bsearch(&text, sorted.items, sorted.count, sizeof(*sorted.items), compare_strings);
}

char *strings_join(struct arena *arena, struct string_list list, const char *separator)
{
    AUTO_BUFFER(joined);
    FOR_EACH(text, list)
        buffer_printf(&joined, "%s%s", text == list.items ? "" : separator, *text);
    return arena_strndup(arena, joined.data, joined.length);
}

struct string_list text_split(struct arena *arena, const char *text, char separator)
{
    struct string_list parts = {0};
    for (;;) {
        const char *end = strchrnul(text, separator);
        strings_add(arena, &parts, arena_strndup(arena, text, (size_t)(end - text)));
        if (!*end)
            return parts;
        text = end + 1;
    }
}

/* Edits that turn `a` into `b`, where swapping two neighbours is one edit. */
static size_t edit_distance(const char *a, const char *b)
{
    size_t rows = strlen(a) + 1;
    size_t width = strlen(b) + 1;
    size_t *cost = xcalloc(rows * width, sizeof(*cost));
    for (size_t i = 0; i < rows; i++) {
        for (size_t j = 0; j < width; j++) {
            size_t *cell = &cost[i * width + j];
            if (!i || !j) {
                *cell = i + j;
                continue;
            }
            *cell = min_size(*(cell - 1), *(cell - width)) + 1;
            *cell = min_size(*cell, *(cell - width - 1) + (a[i - 1] != b[j - 1]));
            if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1])
                *cell = min_size(*cell, *(cell - 2 * width - 2) + 1);
        }
    }
    size_t distance = cost[rows * width - 1];
    free(cost);
    return distance;
}

const char *strings_nearest(struct string_list candidates, const char *word)
{
    enum {
        LONGEST_WORD = 100,
        SHORTEST_FRAGMENT = 3
    };
    size_t length = strlen(word);
    if (length > LONGEST_WORD)
        return NULL;
    const char *nearest = NULL;
    size_t best = length / 3 + 2;
    FOR_EACH(candidate, candidates) {
        bool is_fragment = length >= SHORTEST_FRAGMENT && strstr(*candidate, word);
        size_t distance = edit_distance(word, *candidate);
        if (is_fragment)
            distance = min_size(distance, 2);
        if (distance < best && distance < length) {
            best = distance;
            nearest = *candidate;
        }
    }
    return nearest;
}

const char *pairs_get(struct pair_list pairs, const char *key)
{
    FOR_EACH(pair, pairs)
        if (text_equal(pair->key, key))
            return pair->value;
    return NULL;
}

void pairs_set(struct arena *arena, struct pair_list *pairs, const char *key, const char *value)
{
    FOR_EACH(pair, *pairs) {
        if (text_equal(pair->key, key)) {
            pair->value = value;
            return;
        }
    }
    *APPEND(arena, *pairs) = (struct pair){key, value};
}

void pairs_set_all(struct arena *arena, struct pair_list *pairs, struct pair_list more)
{
    FOR_EACH(pair, more)
        pairs_set(arena, pairs, pair->key, pair->value);
}
