#include "util/arena.h"

#include <stdlib.h>
#include <string.h>

/* One malloc for each allocation keeps the sanitizers able to see an overrun. */
struct arena_block {
    struct arena_block *next;
    max_align_t data[];
};

void *arena_alloc(struct arena *arena, size_t size)
{
    struct arena_block *block = xcalloc(1, sizeof(*block) + size);
    block->next = __atomic_exchange_n(&arena->blocks, block, __ATOMIC_SEQ_CST);
    return block->data;
}

void arena_release(struct arena *arena)
{
    struct arena_block *block = __atomic_exchange_n(&arena->blocks, NULL, __ATOMIC_SEQ_CST);
    while (block) {
        struct arena_block *next = block->next;
        free(block);
        block = next;
    }
}

char *arena_strndup(struct arena *arena, const char *text, size_t length)
{
    char *copy = arena_alloc(arena, length + 1);
    if (length)
        memcpy(copy, text, length);
    return copy;
}

char *arena_strdup(struct arena *arena, const char *text)
{
    return text ? arena_strndup(arena, text, strlen(text)) : NULL;
}

char *arena_printf(struct arena *arena, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    AUTO_FREE char *text = xvasprintf(format, values);
    va_end(values);
    return arena_strndup(arena, text, strlen(text));
}

/* A list's capacity is never stored: it is at least its count rounded up to a power of two. */
void *list_copy(struct arena *arena, const void *items, size_t count, size_t item_size)
{
    size_t capacity = 1;
    while (capacity <= count)
        capacity *= 2;
    void *copy = arena_alloc(arena, capacity * item_size);
    if (count)
        memcpy(copy, items, count * item_size);
    return copy;
}

void *list_grow(struct arena *arena, void *items, size_t count, size_t item_size)
{
    bool may_be_full = (count & (count - 1)) == 0;
    if (may_be_full)
        return list_copy(arena, items, count, item_size);
    memset((char *)items + count * item_size, 0, item_size);
    return items;
}

void list_sort(void *items, size_t count, size_t item_size,
               int (*compare)(const void *, const void *))
{
    if (count > 1)
        qsort(items, count, item_size, compare);
}
