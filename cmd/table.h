/* Rows of text in aligned columns. On a terminal, and only there, long cells are folded to fit. */
#pragma once

#include "cmd/console.h"

struct cell {
    const char *text;
    enum colour colour;
};
DECLARE_LIST(cell_list, struct cell);
DECLARE_LIST(row_list, struct cell_list);

struct table {
    struct arena *arena;
    struct row_list rows;
    const char *indent;
};

void table_add_header(struct table *table, struct string_list titles);
void table_add_row(struct table *table, struct string_list texts);

/* Adds a cell to the last row. NULL or empty text shows as "-". */
void table_add_cell(struct table *table, const char *text, enum colour colour);
void table_print(struct console *console, const struct table *table);
