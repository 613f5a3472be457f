/* A growing run of bytes. A zeroed buffer is empty; once used, `data` ends in an uncounted NUL. */
#pragma once

#include "util/base.h"

struct buffer {
    char *data;
    size_t length;
    size_t capacity;
};

void buffer_free(struct buffer *buffer);
#define AUTO_BUFFER(name) CLEANUP(buffer_free) struct buffer name = {0}

/* Makes room for `extra` more bytes and returns where they go; buffer_commit() counts them. */
NEVER_NULL char *buffer_reserve(struct buffer *buffer, size_t extra);
void buffer_commit(struct buffer *buffer, size_t written);

void buffer_add(struct buffer *buffer, const void *bytes, size_t length);
void buffer_add_text(struct buffer *buffer, const char *text);
void buffer_add_char(struct buffer *buffer, char c);
PRINTF_LIKE(2, 3) void buffer_printf(struct buffer *buffer, const char *format, ...);

/* Adds `text`, after `separator` unless the buffer is empty. */
void buffer_add_item(struct buffer *buffer, const char *separator, const char *text);

void buffer_truncate(struct buffer *buffer, size_t length);
void buffer_drop_front(struct buffer *buffer, size_t length);

NEVER_NULL const char *buffer_text(const struct buffer *buffer);
