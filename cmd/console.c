#include "cmd/console.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "cmd/bar.h"
#include "util/interrupt.h"
#include "util/terminal.h"
#include "util/unicode.h"

enum {
    FLUSH_AT = 64 * 1024,
    BAR_DELAY = 250,
    BAR_REFRESH = 100
};

static void add_in_colour(struct buffer *line, bool enabled, enum colour colour, const char *text)
{
    static const char *const codes[] = {[COLOUR_BOLD] = "1",
                                        [COLOUR_DIM] = "2",
                                        [COLOUR_RED] = "31",
                                        [COLOUR_GREEN] = "32",
                                        [COLOUR_YELLOW] = "33"};
    if (enabled && colour)
        buffer_printf(line, "\033[%sm", codes[colour]);
    utf8_add_escaped(line, text);
    if (enabled && colour)
        buffer_add_text(line, "\033[0m");
}

void add_coloured(const struct console *console, struct buffer *line, enum colour colour,
                  const char *text)
{
    add_in_colour(line, console->colours_output, colour, text);
}

/* There is nowhere left to tell of a failure to write to standard error. */
static void write_errors(struct bytes bytes)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    BEST_EFFORT(write_all(STDERR_FILENO, bytes, "standard error", &cause));
}

/* The caller holds the mutex, for this and the next. */
static void take_bar_down(struct console *console)
{
    if (console->bar_is_up)
        write_errors(text_bytes("\r\033[K"));
    console->bar_is_up = false;
}

static void write_pending(struct console *console)
{
    AUTO_ERROR(cause);
    if (console->pending.length)
        take_bar_down(console);
    if (!console->write_failure &&
        !write_all(STDOUT_FILENO, buffer_bytes(&console->pending), "standard output", &cause))
        console->write_failure = cause.kind == ERROR_INTERRUPTED ? EINTR : errno;
    buffer_truncate(&console->pending, 0);
}

void print_bytes(struct console *console, struct bytes bytes)
{
    pthread_mutex_lock(&console->mutex);
    buffer_add(&console->pending, bytes.data, bytes.length);
    if (console->pending.length >= FLUSH_AT)
        write_pending(console);
    pthread_mutex_unlock(&console->mutex);
}

bool console_flush(struct console *console, struct error *err)
{
    pthread_mutex_lock(&console->mutex);
    write_pending(console);
    errno = console->write_failure;
    pthread_mutex_unlock(&console->mutex);
    return !errno || fail_errno(err, "cannot write to standard output");
}

void print_line(struct console *console, const char *format, ...)
{
    AUTO_BUFFER(line);
    va_list values;
    va_start(values, format);
    AUTO_FREE char *text = xvasprintf(format, values);
    va_end(values);
    utf8_add_escaped(&line, text);
    buffer_add_char(&line, '\n');
    print_bytes(console, buffer_bytes(&line));
}

static void add_json(struct buffer *line, const char *text)
{
    utf8_add_repaired(line, text, strlen(text));
    buffer_add_char(line, '\n');
}

static void print_json_text(struct console *console, const char *text)
{
    AUTO_BUFFER(line);
    add_json(&line, text);
    print_bytes(console, buffer_bytes(&line));
}

void print_json(struct console *console, json_object *json)
{
    print_json_text(console, json_pretty(json));
}

void print_json_line(struct console *console, json_object *json)
{
    print_json_text(console, json_compact(json));
}

/* What was printed before it comes out before it. */
static void tell(struct console *console, const struct buffer *text)
{
    pthread_mutex_lock(&console->mutex);
    write_pending(console);
    take_bar_down(console);
    write_errors(buffer_bytes(text));
    pthread_mutex_unlock(&console->mutex);
}

static void add_message(const struct console *console, struct buffer *out, const char *prefix,
                        enum colour colour, const char *text)
{
    add_in_colour(out, console->colours_errors, colour, prefix);
    buffer_add_char(out, ' ');
    utf8_add_escaped(out, text);
    buffer_add_char(out, '\n');
}

static void add_error_json(struct buffer *out, const struct error *err)
{
    AUTO_BUFFER(all);
    AUTO_JSON json_object *json = json_new_object();
    buffer_add_text(&all, err->message);
    for (size_t i = 0; i < err->other_count; i++)
        buffer_add_item(&all, "; ", err->others[i]);
    json_set_text(json, "error", all.data);
    json_set_text(json, "kind", error_kind_name(err->kind));
    if (err->hint)
        json_set_text(json, "hint", err->hint);
    add_json(out, json_compact(json));
}

void print_error(struct console *console, const struct error *err)
{
    AUTO_BUFFER(out);
    if (console->json) {
        add_error_json(&out, err);
    } else {
        add_message(console, &out, "fred:", COLOUR_RED, err->message);
        for (size_t i = 0; i < err->other_count; i++)
            add_message(console, &out, "fred:", COLOUR_RED, err->others[i]);
        if (err->hint)
            add_message(console, &out, "hint:", COLOUR_YELLOW, err->hint);
    }
    tell(console, &out);
}

static void show_message(struct reporter *reporter, enum report_level level, const char *text)
{
    static const struct {
        const char *prefix;
        enum colour colour;
        const char *json_key;
    } styles[] = {[REPORT_TRACE] = {"trace:", COLOUR_DIM, "trace"},
                  [REPORT_NOTICE] = {"fred:", COLOUR_NONE, "notice"},
                  [REPORT_WARNING] = {"fred: warning:", COLOUR_YELLOW, "warning"},
                  [REPORT_FAULT] = {"fred:", COLOUR_RED, "error"}};
    struct console *console = CONTAINER_OF(reporter, struct console, reporter);
    AUTO_BUFFER(out);
    if (level < console->least_level)
        return;
    if (console->json) {
        AUTO_JSON json_object *json = json_new_object();
        json_set_text(json, styles[level].json_key, text);
        if (level == REPORT_FAULT)
            json_set_text(json, "kind", error_kind_name(ERROR_FAILED));
        add_json(&out, json_compact(json));
    } else {
        add_message(console, &out, styles[level].prefix, styles[level].colour, text);
    }
    tell(console, &out);
}

/* Work that is over within a blink gets no bar. */
static void show_progress(struct reporter *reporter, struct progress progress)
{
    struct console *console = CONTAINER_OF(reporter, struct console, reporter);
    if (!console->shows_progress || console->quiet)
        return;
    int64_t now = steady_clock();
    pthread_mutex_lock(&console->mutex);
    if (!progress.label) {
        take_bar_down(console);
        console->next_bar_at = 0;
    } else if (!console->next_bar_at) {
        console->next_bar_at = now + BAR_DELAY;
    } else if (now >= console->next_bar_at) {
        AUTO_BUFFER(line);
        draw_bar(progress, now / BAR_REFRESH, terminal_size(STDERR_FILENO).columns, &line);
        write_errors(buffer_bytes(&line));
        console->bar_is_up = true;
        console->next_bar_at = now + BAR_REFRESH;
    }
    pthread_mutex_unlock(&console->mutex);
}

static void print_action_line(struct console *console, const struct action *action)
{
    static const struct pair past[] = {
        {"destroy", "destroyed"},  {"retain", "retained"},   {"keep", "kept"},
        {"forget", "forgot"},      {"renew", "renewed"},     {"stop", "stopped"},
        {"start", "started"},      {"restart", "restarted"}, {"evict", "evicted"},
        {"undo", "rolled back"},   {"finish", "finished"},   {"fail", "failed"},
        {"remove", "removed"},     {"free", "freed"},        {"prune", "pruned"},
        {"deliver", "delivered"},  {"drop", "dropped"},      {"hold", "reserved"},
        {"suspect", "suspecting"}, {"notice", "note on"}};
    const char *verb = action->verb;
    for (size_t i = 0; i < COUNT_OF(past) && !console->is_dry_run; i++)
        verb = text_equal(past[i].key, action->verb) ? past[i].value : verb;
    bool is_obvious = text_equal(action->reason, REASON_ASKED);
    print_line(console, "%s%s %s%s%s", console->is_dry_run ? "would " : "", verb, action->target,
               is_obvious ? "" : ": ", is_obvious ? "" : action->reason);
}

static void add_action(struct action_sink *sink, const struct action *action)
{
    struct console *console = CONTAINER_OF(sink, struct console, actions);
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "action", action->verb);
    json_set_text(json, "target", action->target);
    json_set_text(json, "reason", action->reason);
    if (!console->json && !console->quiet)
        print_action_line(console, action);
    if (console->json && console->streams_actions)
        print_json_line(console, json);
    pthread_mutex_lock(&console->mutex);
    if (console->json && !console->streams_actions) {
        json_append(console->action_list, json);
        json = NULL;
    }
    write_pending(console);
    pthread_mutex_unlock(&console->mutex);
}

void print_actions(struct console *console)
{
    if (console->json)
        print_json(console, console->action_list);
}

static bool is_capable_terminal(int fd)
{
    return isatty(fd) && !text_equal(getenv("TERM"), "dumb");
}

void console_open(struct console *console)
{
    bool allows_colour = text_is_empty(getenv("NO_COLOR"));
    *console =
        (struct console){.reporter = {show_message, show_progress},
                         .actions = {add_action},
                         .least_level = REPORT_NOTICE,
                         .mutex = PTHREAD_MUTEX_INITIALIZER,
                         .colours_output = allows_colour && is_capable_terminal(STDOUT_FILENO),
                         .colours_errors = allows_colour && is_capable_terminal(STDERR_FILENO),
                         .columns = terminal_size(STDOUT_FILENO).columns,
                         .shows_progress = is_capable_terminal(STDERR_FILENO),
                         .action_list = json_new_array()};
}

void console_close(struct console *console)
{
    take_bar_down(console);
    buffer_free(&console->pending);
    json_release(&console->action_list);
}
