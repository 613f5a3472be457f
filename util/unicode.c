#include "util/unicode.h"

#include <iconv.h>
#include <string.h>

/* Returns the length of the character at `bytes`, or 0 if there is no valid one. */
static size_t next_character(const char *bytes, size_t length, uint32_t *code_point)
{
    static const uint32_t smallest[] = {0, 0, 0x80, 0x800, 0x10000};
    unsigned char lead = (unsigned char)bytes[0];
    *code_point = lead;
    if (lead < 0x80)
        return 1;
    size_t size = lead >= 0xf0 ? 4 : lead >= 0xe0 ? 3 : 2;
    if (lead < 0xc0 || lead >= 0xf8 || size > length)
        return 0;
    uint32_t value = lead & (0x7fU >> size);
    for (size_t i = 1; i < size; i++) {
        if (((unsigned char)bytes[i] & 0xc0) != 0x80)
            return 0;
        value = value << 6 | ((unsigned char)bytes[i] & 0x3f);
    }
    *code_point = value;
    bool is_surrogate = value >= 0xd800 && value <= 0xdfff;
    return value < smallest[size] || value > 0x10ffff || is_surrogate ? 0 : size;
}

static bool is_control(uint32_t code_point)
{
    bool overrides_direction = (code_point >= 0x202a && code_point <= 0x202e) ||
                               (code_point >= 0x2066 && code_point <= 0x2069);
    return code_point < 0x20 || (code_point >= 0x7f && code_point < 0xa0) || overrides_direction;
}

static size_t valid_prefix(const char *bytes, size_t length)
{
    size_t at = 0;
    while (at < length) {
        uint32_t code_point;
        size_t size = next_character(bytes + at, length - at, &code_point);
        if (!size)
            break;
        at += size;
    }
    return at;
}

bool utf8_is_valid(const char *bytes, size_t length)
{
    return valid_prefix(bytes, length) == length;
}

bool utf8_is_printable(const char *text)
{
    AUTO_BUFFER(escaped);
    utf8_add_escaped(&escaped, text);
    return escaped.length == strlen(text);
}

void utf8_add_code_point(struct buffer *out, uint32_t code_point)
{
    static const uint32_t leads[] = {0, 0xc0, 0xe0, 0xf0};
    int trailing = (code_point >= 0x80) + (code_point >= 0x800) + (code_point >= 0x10000);
    buffer_add_char(out, (char)(leads[trailing] | code_point >> (6 * trailing)));
    while (trailing-- > 0)
        buffer_add_char(out, (char)(0x80 | (code_point >> (6 * trailing) & 0x3f)));
}

void utf8_add_repaired(struct buffer *out, const char *bytes, size_t length)
{
    for (size_t at = 0; at < length; at++) {
        size_t valid = valid_prefix(bytes + at, length - at);
        buffer_add(out, bytes + at, valid);
        at += valid;
        if (at < length)
            buffer_add_text(out, REPLACEMENT_CHARACTER);
    }
}

void utf8_add_escaped(struct buffer *out, const char *text)
{
    for (size_t left = strlen(text); left;) {
        uint32_t code_point;
        size_t size = next_character(text, left, &code_point);
        if (size && !is_control(code_point)) {
            buffer_add(out, text, size);
        } else {
            size = 1;
            if (*text == '\n' || *text == '\t')
                buffer_add_text(out, *text == '\n' ? "\\n" : "\\t");
            else
                buffer_printf(out, "\\x%02x", (unsigned char)*text);
        }
        text += size;
        left -= size;
    }
}

/* wcwidth() needs a UTF-8 locale, and fred stays in "C" so that libarchive leaves names alone. */
static size_t character_width(uint32_t c)
{
    static const uint32_t wide[][2] = {{0x1100, 0x115f},  {0x2e80, 0xa4cf}, {0xac00, 0xd7a3},
                                       {0xf900, 0xfaff},  {0xff00, 0xff60}, {0x1f300, 0x1faff},
                                       {0x20000, 0x3fffd}};
    if (c >= 0x300 && c <= 0x36f)
        return 0;
    for (size_t i = 0; i < COUNT_OF(wide); i++)
        if (c >= wide[i][0] && c <= wide[i][1])
            return 2;
    return 1;
}

size_t utf8_width(const char *text)
{
    size_t width = 0;
    for (size_t at = 0, length = strlen(text); at < length;) {
        uint32_t code_point;
        size_t size = next_character(text + at, length - at, &code_point);
        width += character_width(code_point);
        at += size ? size : 1;
    }
    return width;
}

/* Without a mark, the zero bytes of a first ASCII character give a wide encoding away. */
static const char *wide_encoding(const struct buffer *bytes)
{
    const unsigned char *b = (const unsigned char *)buffer_text(bytes);
    if (bytes->length >= 4 && !b[0] && !b[1])
        return "UTF-32BE";
    if (bytes->length >= 4 && !b[2] && !b[3])
        return "UTF-32LE";
    if (bytes->length >= 2 && (!b[0] || (b[0] == 0xfe && b[1] == 0xff)))
        return "UTF-16BE";
    if (bytes->length >= 2 && (!b[1] || (b[0] == 0xff && b[1] == 0xfe)))
        return "UTF-16LE";
    return NULL;
}

static bool convert(const char *encoding, const struct buffer *bytes, struct buffer *out,
                    struct error *err)
{
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return fail(err, ERROR_INVALID, "this system cannot read %s; save it as UTF-8", encoding);
    char *from = bytes->data;
    size_t from_left = bytes->length;
    size_t room = bytes->length * 2;
    char *to = buffer_reserve(out, room);
    size_t to_left = room;
    bool converted = iconv(converter, &from, &from_left, &to, &to_left) != (size_t)-1;
    iconv_close(converter);
    buffer_commit(out, room - to_left);
    return converted || fail(err, ERROR_INVALID, "not valid %s text", encoding);
}

static size_t line_at(const char *text, size_t offset)
{
    size_t line = 1;
    for (size_t i = 0; i < offset; i++)
        line += text[i] == '\n';
    return line;
}

static void unify_line_ends(char *text)
{
    char *to = text;
    for (const char *from = text; *from; from++) {
        if (*from != '\r')
            *to++ = *from;
        else if (from[1] != '\n')
            *to++ = '\n';
    }
    *to = '\0';
}

bool text_decode(struct arena *arena, const struct buffer *bytes, const char **text,
                 struct error *err)
{
    static const char mark[] = "\xef\xbb\xbf";
    AUTO_BUFFER(converted);
    const char *encoding = wide_encoding(bytes);
    if (encoding && !convert(encoding, bytes, &converted, err))
        return false;
    const struct buffer *utf8 = encoding ? &converted : bytes;
    const char *start = buffer_text(utf8);
    size_t valid = valid_prefix(start, strlen(start));
    if (valid < utf8->length)
        return fail(err, ERROR_INVALID,
                    "line %zu is not UTF-8 text (byte 0x%02x); save the file as UTF-8",
                    line_at(start, valid), (unsigned char)start[valid]);
    while (strncmp(start, mark, strlen(mark)) == 0)
        start += strlen(mark);
    char *copy = arena_strndup(arena, start, strlen(start));
    unify_line_ends(copy);
    *text = copy;
    return true;
}
