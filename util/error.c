#include "util/error.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

void error_clear(struct error *err)
{
    free(err->message);
    free(err->hint);
    for (size_t i = 0; i < err->other_count; i++)
        free(err->others[i]);
    free(err->others);
    *err = (struct error){0};
}

const char *error_kind_name(enum error_kind kind)
{
    static const char *const names[] = {
        [ERROR_NONE] = "none",           [ERROR_FAILED] = "failed",
        [ERROR_INVALID] = "invalid",     [ERROR_NOT_FOUND] = "not_found",
        [ERROR_CONFLICT] = "conflict",   [ERROR_CAPACITY] = "capacity",
        [ERROR_ENGINE] = "engine",       [ERROR_IMAGE] = "image",
        [ERROR_TOO_LARGE] = "too_large", [ERROR_CORRUPT] = "corrupt",
        [ERROR_INTERRUPTED] = "failed",
    };
    return names[kind];
}

void error_set(struct error *err, enum error_kind kind, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char *message = xvasprintf(format, values);
    va_end(values);
    error_clear(err);
    err->kind = kind;
    err->message = message;
}

void error_set_errno(struct error *err, const char *format, ...)
{
    int number = errno;
    va_list values;
    va_start(values, format);
    AUTO_FREE char *what = xvasprintf(format, values);
    va_end(values);
    bool full = number == ENOSPC || number == EDQUOT || number == EFBIG;
    error_set(err, full ? ERROR_TOO_LARGE : ERROR_FAILED, "%s: %s", what, strerror(number));
    errno = number;
}

void error_prefix(struct error *err, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    AUTO_FREE char *context = xvasprintf(format, values);
    va_end(values);
    AUTO_FREE char *cause = err->message;
    err->message = xasprintf("%s: %s", context, cause ? cause : "unknown cause");
}

void error_set_message(struct error *err, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char *message = xvasprintf(format, values);
    va_end(values);
    free(err->message);
    err->message = message;
}

void error_hint(struct error *err, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    char *hint = xvasprintf(format, values);
    va_end(values);
    free(err->hint);
    err->hint = hint;
}

void error_add_other(struct error *err, const char *message)
{
    err->others = xrealloc(err->others, (err->other_count + 1) * sizeof(*err->others));
    err->others[err->other_count++] = xstrdup(message);
}

void error_copy(struct error *to, const struct error *from)
{
    error_set(to, from->kind, "%s", from->message);
    if (from->hint)
        error_hint(to, "%s", from->hint);
}

void error_move(struct error *to, struct error *from)
{
    error_clear(to);
    *to = *from;
    *from = (struct error){0};
}

bool forgive(struct error *err, enum error_kind kind)
{
    if (err->kind != kind)
        return false;
    error_clear(err);
    return true;
}
