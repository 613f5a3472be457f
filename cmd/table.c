#include "cmd/table.h"

#include <string.h>

#include "util/unicode.h"

enum {
    GAP = 2
};

void table_add_cell(struct table *table, const char *text, enum colour colour)
{
    AUTO_BUFFER(escaped);
    utf8_add_escaped(&escaped, text_or(text, "-"));
    *APPEND(table->arena, table->rows.items[table->rows.count - 1]) =
        (struct cell){arena_strdup(table->arena, escaped.data), colour};
}

static void add_row(struct table *table, struct string_list texts, enum colour colour)
{
    *APPEND(table->arena, table->rows) = (struct cell_list){0};
    FOR_EACH(text, texts)
        table_add_cell(table, *text, colour);
}

void table_add_header(struct table *table, struct string_list titles)
{
    add_row(table, titles, COLOUR_BOLD);
}

void table_add_row(struct table *table, struct string_list texts)
{
    add_row(table, texts, COLOUR_NONE);
}

struct column {
    size_t width;
    size_t least; /* its longest word */
};
DECLARE_LIST(column_list, struct column);

/* A word ends after a comma or at a space, but a `command` is one word, so that it can be copied.
 */
static size_t word_length(const char *text)
{
    size_t length = 0;
    for (bool is_quoted = false; text[length] && (is_quoted || text[length] != ' ');) {
        is_quoted = is_quoted != (text[length] == '`');
        if (text[length++] == ',' && !is_quoted)
            break;
    }
    return length;
}

/* Takes as many words off `text` as fit, and at least one. */
static const char *take_line(struct arena *arena, const char **text, size_t width)
{
    const char *line = "";
    while ((*text)[strlen(line)]) {
        size_t start = strlen(line) + strspn(*text + strlen(line), " ");
        const char *longer = arena_strndup(arena, *text, start + word_length(*text + start));
        if (*line && utf8_width(longer) > width)
            break;
        line = longer;
    }
    *text += strlen(line);
    *text += strspn(*text, " ");
    return line;
}

/* A short row's last cell runs on freely, and widens no column. */
static struct column_list measure(const struct table *table, bool with_words)
{
    struct column_list columns = {0};
    FOR_EACH(row, table->rows)
        while (columns.count < row->count)
            *APPEND(table->arena, columns) = (struct column){0};
    FOR_EACH(row, table->rows) {
        bool is_short = row->count < columns.count;
        for (size_t i = 0; i < columns.count && i + is_short < row->count; i++) {
            struct column *column = &columns.items[i];
            const char *rest = row->items[i].text;
            column->width = max_size(column->width, utf8_width(rest));
            while (with_words && *rest)
                column->least =
                    max_size(column->least, utf8_width(take_line(table->arena, &rest, 0)));
        }
    }
    return columns;
}

/* Narrows the widest columns, the first aside, until the table fits or only whole words are left.
 */
static void fit(struct column_list columns, size_t room)
{
    for (;;) {
        struct column *widest = NULL;
        size_t total = 0;
        FOR_EACH(column, columns) {
            bool is_last = column + 1 == columns.items + columns.count;
            bool can_give =
                column != columns.items &&
                column->width > (is_last ? min_size(column->least, room / 2) : column->least);
            total += column->width + (is_last ? 0 : GAP);
            widest = can_give && (!widest || column->width > widest->width) ? column : widest;
        }
        if (total <= room || !widest)
            return;
        widest->width--;
    }
}

/* Prints one line of the row, takes that off its cells, and says whether any has more. */
static bool print_row_line(struct console *console, const struct table *table,
                           struct column_list columns, struct cell_list row)
{
    AUTO_BUFFER(line);
    size_t padding = strlen(text_or(table->indent, ""));
    bool has_more = false;
    for (size_t i = 0; i < row.count && i < columns.count; i++) {
        struct cell *cell = &row.items[i];
        bool runs_on = !console->columns || (i + 1 == row.count && row.count < columns.count);
        const char *text =
            runs_on ? cell->text : take_line(table->arena, &cell->text, columns.items[i].width);
        if (*text) {
            buffer_printf(&line, "%*s", (int)padding, "");
            add_coloured(console, &line, cell->colour, text);
            padding = 0;
        }
        padding +=
            columns.items[i].width - min_size(utf8_width(text), columns.items[i].width) + GAP;
        has_more = has_more || (!runs_on && *cell->text);
    }
    buffer_add_char(&line, '\n');
    print_bytes(console, buffer_bytes(&line));
    return has_more;
}

void table_print(struct console *console, const struct table *table)
{
    struct column_list columns = measure(table, console->columns > 0);
    size_t indent = strlen(text_or(table->indent, ""));
    if (console->columns > indent)
        fit(columns, console->columns - indent);
    FOR_EACH(row, table->rows) {
        struct cell_list rest = *row;
        UNSHARE(table->arena, rest);
        while (print_row_line(console, table, columns, rest))
            continue;
    }
}
