#include "cmd/table.h"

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

/* A row's last cell runs on freely, and widens no column. */
static size_t *column_widths(const struct table *table)
{
    size_t columns = 1;
    FOR_EACH(row, table->rows)
        columns = row->count > columns ? row->count : columns;
    size_t *widths = arena_alloc(table->arena, columns * sizeof(*widths));
    FOR_EACH(row, table->rows) {
        for (size_t i = 0; i + 1 < row->count; i++) {
            size_t width = utf8_width(row->items[i].text);
            widths[i] = width > widths[i] ? width : widths[i];
        }
    }
    return widths;
}

void table_print(struct console *console, const struct table *table)
{
    const size_t *widths = column_widths(table);
    FOR_EACH(row, table->rows) {
        AUTO_BUFFER(line);
        buffer_add_text(&line, text_or(table->indent, ""));
        for (size_t i = 0; i < row->count; i++) {
            add_coloured(console, &line, row->items[i].colour, row->items[i].text);
            if (i + 1 < row->count)
                buffer_printf(&line, "%*s", (int)(widths[i] - utf8_width(row->items[i].text) + GAP),
                              "");
        }
        buffer_add_char(&line, '\n');
        print_bytes(console, buffer_bytes(&line));
    }
}
