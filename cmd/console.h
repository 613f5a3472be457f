/*
 * Everything that is printed goes through here: results to standard output, all else to standard
 * error. Text that is not fred's own is escaped, so it cannot drive the terminal.
 */
#pragma once

#include <pthread.h>

#include "core/context.h"

enum colour {
    COLOUR_NONE,
    COLOUR_BOLD,
    COLOUR_DIM,
    COLOUR_RED,
    COLOUR_GREEN,
    COLOUR_YELLOW
};

struct console {
    struct reporter reporter;
    struct action_sink actions;

    bool json;
    bool quiet;
    enum report_level least_level;
    bool is_dry_run;      /* actions are told as what would be done */
    bool streams_actions; /* in JSON, one to a line rather than an array at the end */

    pthread_mutex_t mutex;
    bool colours_output;
    bool colours_errors;
    unsigned columns; /* of standard output; 0 if it is no terminal */
    bool shows_progress;
    bool bar_is_up;
    int64_t next_bar_at; /* 0 while nothing is in progress */
    struct buffer pending;
    int write_failure; /* an errno */
    json_object *action_list;
};

void console_open(struct console *console);

/* Writes what is still pending. Fails if any write to standard output has. */
MUST_CHECK bool console_flush(struct console *console, struct error *err);
void console_close(struct console *console);

/* Exactly these bytes. */
void print_bytes(struct console *console, struct bytes bytes);

/* Escaped, and ended with a newline. */
PRINTF_LIKE(2, 3) void print_line(struct console *console, const char *format, ...);

/* Valid UTF-8, whatever the strings hold. */
void print_json(struct console *console, json_object *json);
void print_json_line(struct console *console, json_object *json);

/* Adds `text`, escaped, in a colour if standard output shows any. */
void add_coloured(const struct console *console, struct buffer *line, enum colour colour,
                  const char *text);

void print_error(struct console *console, const struct error *err);

/* In JSON, the array of the actions so far. */
void print_actions(struct console *console);
