/* Compiler attributes, and allocators that never return NULL. */
#pragma once

#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define MUST_CHECK __attribute__((warn_unused_result))
#define PRINTF_LIKE(format_at, values_at) __attribute__((format(printf, format_at, values_at)))
#define NEVER_NULL __attribute__((returns_nonnull))
#define CLEANUP(function) __attribute__((cleanup(function)))

/* Marks a call whose failure changes nothing for the caller; a comment beside it says why. */
#define BEST_EFFORT(call) ((void)!(call))

#define COUNT_OF(array) (sizeof(array) / sizeof((array)[0]))

/*
 * The struct of `type` whose `member` is at `pointer`: how an interface finds its implementation.
 */
#define CONTAINER_OF(pointer, type, member) ((type *)((char *)(pointer)-offsetof(type, member)))

/* Running out of memory aborts: every operation already has to survive being killed. */
NEVER_NULL void *xmalloc(size_t size);
NEVER_NULL void *xcalloc(size_t count, size_t size);
NEVER_NULL void *xrealloc(void *memory, size_t size);
NEVER_NULL char *xstrdup(const char *text);
NEVER_NULL char *xstrndup(const char *text, size_t length);
NEVER_NULL PRINTF_LIKE(1, 2) char *xasprintf(const char *format, ...);
NEVER_NULL PRINTF_LIKE(1, 0) char *xvasprintf(const char *format, va_list values);

/* Passes on what a library allocated, aborting if it could not. */
NEVER_NULL void *allocated(void *memory);

/* Aborts unless `condition` holds. For library calls that fail only when misused. */
void require(bool condition);

void free_text(char **text);
#define AUTO_FREE CLEANUP(free_text)

/* Closes *fd unless it is negative, keeps errno, and sets *fd to -1. */
void close_fd(int *fd);
#define AUTO_CLOSE CLEANUP(close_fd)

/* Moves a descriptor out of an AUTO_CLOSE variable. */
int take_fd(int *fd);

static inline int64_t min_i64(int64_t a, int64_t b)
{
    return a < b ? a : b;
}

static inline int64_t max_i64(int64_t a, int64_t b)
{
    return a > b ? a : b;
}

static inline size_t max_size(size_t a, size_t b)
{
    return a > b ? a : b;
}

static inline size_t min_size(size_t a, size_t b)
{
    return a < b ? a : b;
}
