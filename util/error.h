/*
 * The one error type.
 *
 * A function that can fail returns false and fills the `struct error` it was given. Callers add
 * what they were doing with fail_while(), and only cmd/ prints the result. All of the setters
 * return false, so that `return fail(...)` reads as it should.
 */
#pragma once

#include "util/base.h"

/* Up to ERROR_CORRUPT, the values are fred's exit codes. */
enum error_kind {
    ERROR_NONE,
    ERROR_FAILED,
    ERROR_INVALID,
    ERROR_NOT_FOUND,
    ERROR_CONFLICT,
    ERROR_CAPACITY,
    ERROR_ENGINE,
    ERROR_IMAGE,
    ERROR_TOO_LARGE,
    ERROR_CORRUPT,
    ERROR_INTERRUPTED,
};

struct error {
    enum error_kind kind;
    char *message;
    char *hint;
    /* A file can have many faults, and its author wants them all at once. */
    char **others;
    size_t other_count;
};

void error_clear(struct error *err);
#define AUTO_ERROR(name) CLEANUP(error_clear) struct error name = {0}

const char *error_kind_name(enum error_kind kind);

PRINTF_LIKE(3, 4) void error_set(struct error *err, enum error_kind kind, const char *format, ...);
PRINTF_LIKE(2, 3) void error_set_errno(struct error *err, const char *format, ...);
PRINTF_LIKE(2, 3) void error_prefix(struct error *err, const char *format, ...);
PRINTF_LIKE(2, 3) void error_set_message(struct error *err, const char *format, ...);
PRINTF_LIKE(2, 3) void error_hint(struct error *err, const char *format, ...);
void error_add_other(struct error *err, const char *message);
void error_copy(struct error *to, const struct error *from);
void error_move(struct error *to, struct error *from);

/* Macros, so that the compiler and the analyzer can see that the result is false. */
static inline bool failure(void)
{
    return false;
}

/* Replaces whatever `err` held; the old message may be one of the values. */
#define fail(err, ...) (error_set(err, __VA_ARGS__), failure())

/* Appends errno's text. A full disk is ERROR_TOO_LARGE, the rest ERROR_FAILED. */
#define fail_errno(err, ...) (error_set_errno(err, __VA_ARGS__), failure())

/* Puts "context: " before the message. */
#define fail_while(err, ...) (error_prefix(err, __VA_ARGS__), failure())

/* Adds the next step for the user to an error that is already set. */
#define fail_hint(err, ...) (error_hint(err, __VA_ARGS__), failure())

/* Fails with `from`, which is left empty. */
#define fail_with(err, from) (error_move(err, from), failure())

/*
 * If `err` is of this kind, clears it and returns true: `remove(...) || forgive(err, NOT_FOUND)`.
 */
bool forgive(struct error *err, enum error_kind kind);
