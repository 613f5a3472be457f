/* UTF-8: checking it, making text safe to show, and reading files saved in other encodings. */
#pragma once

#include "util/arena.h"
#include "util/buffer.h"
#include "util/error.h"

#define REPLACEMENT_CHARACTER "\xef\xbf\xbd"

bool utf8_is_valid(const char *bytes, size_t length);

/* Valid UTF-8 with no control character. */
bool utf8_is_printable(const char *text);

void utf8_add_code_point(struct buffer *out, uint32_t code_point);

/* Appends `bytes` with each invalid byte replaced by U+FFFD. */
void utf8_add_repaired(struct buffer *out, const char *bytes, size_t length);

/* Appends `text` with control characters and invalid bytes as \n or \xNN, safe for a terminal. */
void utf8_add_escaped(struct buffer *out, const char *text);

/* The terminal columns that valid UTF-8 takes. */
size_t utf8_width(const char *text);

/*
 * Turns a text file's bytes into UTF-8 with LF line ends and no byte-order mark. UTF-16 and UTF-32
 * are recognised; anything else that is not UTF-8 is ERROR_INVALID, naming the line.
 */
MUST_CHECK bool text_decode(struct arena *arena, const struct buffer *bytes, const char **text,
                            struct error *err);
