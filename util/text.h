/* Strings, lists of strings, and lists of KEY=VALUE pairs. */
#pragma once

#include "util/arena.h"

#define DIGITS "0123456789"
#define LOWER_CASE "abcdefghijklmnopqrstuvwxyz"
#define UPPER_CASE "ABCDEFGHIJKLMNOPQRSTUVWXYZ"
#define ALPHANUMERIC LOWER_CASE UPPER_CASE DIGITS
#define HEX_DIGITS DIGITS "abcdef"

/* In these five, NULL is allowed: it equals only itself, is empty, and holds nothing. */
bool text_equal(const char *a, const char *b);
bool text_is_empty(const char *text);
bool text_starts_with(const char *text, const char *prefix);
bool text_ends_with(const char *text, const char *suffix);
bool text_contains(const char *text, const char *part);

/* `text`, or `fallback` if it is NULL or empty. */
const char *text_or(const char *text, const char *fallback);

/* What follows `prefix`, or NULL if `text` does not start with it. */
const char *text_after(const char *text, const char *prefix);

/* Whether `text` is not empty and made only of `allowed` characters. */
bool text_made_of(const char *text, const char *allowed);

char *text_trim(struct arena *arena, const char *text);
char *text_lower(struct arena *arena, const char *text);
char *text_upper(struct arena *arena, const char *text);

/* Splits at the first `separator`. Without one, returns false and *after is NULL. */
bool text_cut(struct arena *arena, const char *text, char separator, const char **before,
              const char **after);

/* The place of `text` in `names`, or -1. For the name tables of enums. */
int text_index(const char *text, const char *const *names, size_t count);
#define TEXT_INDEX(text, names) text_index(text, names, COUNT_OF(names))

const char *plural(int64_t count);

DECLARE_LIST(string_list, const char *);

/* Keeps the pointer; does not copy the text. */
void strings_add(struct arena *arena, struct string_list *list, const char *text);
void strings_add_all(struct arena *arena, struct string_list *list, struct string_list more);
void strings_add_unique(struct arena *arena, struct string_list *list, const char *text);
bool strings_contain(struct string_list list, const char *text);
bool strings_equal(struct string_list a, struct string_list b);
void strings_sort(struct string_list list);
bool strings_sorted_contain(struct string_list sorted, const char *text);
char *strings_join(struct arena *arena, struct string_list list, const char *separator);
struct string_list text_split(struct arena *arena, const char *text, char separator);

/* A list of the given strings that lasts to the end of the enclosing block. Not for APPEND. */
#define STRINGS(...) \
    ((struct string_list){(const char *[]){__VA_ARGS__}, COUNT_OF(((const char *[]){__VA_ARGS__}))})

/* The candidate that `word` is most likely a misspelling of, or NULL. */
const char *strings_nearest(struct string_list candidates, const char *word);

struct pair {
    const char *key;
    const char *value;
};
DECLARE_LIST(pair_list, struct pair);

const char *pairs_get(struct pair_list pairs, const char *key);
void pairs_set(struct arena *arena, struct pair_list *pairs, const char *key, const char *value);
void pairs_set_all(struct arena *arena, struct pair_list *pairs, struct pair_list more);
