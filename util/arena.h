/*
 * Memory that is freed all at once, and the lists that live in it.
 *
 * Records, specs and engine replies are trees of small strings and lists with one lifetime, so
 * they go in an arena and need no destructors. Anything made once per file or per poll does not:
 * an arena only grows. A zeroed arena is ready for use, by any number of threads.
 */
#pragma once

#include "util/base.h"

struct arena {
    /* Changed atomically. Clang 14 would refuse {0} for a struct that starts with an _Atomic. */
    struct arena_block *blocks;
};

void arena_release(struct arena *arena);
#define AUTO_ARENA(name) CLEANUP(arena_release) struct arena name = {0}

/* Zeroed memory. */
NEVER_NULL void *arena_alloc(struct arena *arena, size_t size);
#define NEW(arena, type) ((type *)arena_alloc(arena, sizeof(type)))

/* The copy of NULL is NULL. */
char *arena_strdup(struct arena *arena, const char *text);
NEVER_NULL char *arena_strndup(struct arena *arena, const char *text, size_t length);
NEVER_NULL PRINTF_LIKE(2, 3) char *arena_printf(struct arena *arena, const char *format, ...);

/* Declares `struct name`, a list of `type`. A zeroed list is empty. */
#define DECLARE_LIST(name, type) \
    struct name {                \
        type *items;             \
        size_t count;            \
    }

#define FOR_EACH(item, list) \
    for (__auto_type item = (list).items; item && item < (list).items + (list).count; item++)

/*
 * Adds a zeroed item and gives its address, which holds until the next APPEND. A list copied by
 * assignment shares its items; UNSHARE it before changing either copy.
 */
#define APPEND(arena, list)                                                              \
    ((list).items = list_grow(arena, (list).items, (list).count, sizeof(*(list).items)), \
     &(list).items[(list).count++])

#define UNSHARE(arena, list) \
    ((list).items = list_copy(arena, (list).items, (list).count, sizeof(*(list).items)))

#define SORT(list, compare) list_sort((list).items, (list).count, sizeof(*(list).items), compare)

NEVER_NULL void *list_grow(struct arena *arena, void *items, size_t count, size_t item_size);
NEVER_NULL void *list_copy(struct arena *arena, const void *items, size_t count, size_t item_size);
void list_sort(void *items, size_t count, size_t item_size,
               int (*compare)(const void *, const void *));
