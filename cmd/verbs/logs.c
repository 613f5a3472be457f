#include <string.h>
#include <unistd.h>

#include "cmd/verbs.h"
#include "core/ops/logs.h"
#include "core/process/process.h"
#include "util/interrupt.h"
#include "util/unicode.h"

static const struct option option_follow = {"follow", 'f', VALUE_NONE, NULL,
                                            "keep printing until the containers end"};
static const struct option option_tail = {"tail", 'n', VALUE_TEXT, "N",
                                          "only the last N lines of each instance (all)"};
static const struct option option_since = {"since", 0, VALUE_TEXT, "WHEN",
                                           "only since a time, or a duration ago"};
static const struct option option_timestamps = {"timestamps", 't', VALUE_NONE, NULL,
                                                "put the time before each line"};

struct printer {
    struct lease_log_sink sink;
    struct console *console;
    bool follows;
    bool with_times;
    struct string_list instances;
    size_t opened; /* in one JSON document: how many instances' strings have been begun */
};

static void begin(struct lease_log_sink *sink, struct string_list instances)
{
    CONTAINER_OF(sink, struct printer, sink)->instances = instances;
}

static json_object *text_json(struct bytes text)
{
    return allocated(json_object_new_string_len(text.data, (int)text.length));
}

/*
 * The document is written as it goes, so that memory does not grow with the logs. NULL opens them
 * all.
 */
static void open_strings_up_to(struct printer *p, const char *instance)
{
    while (p->opened < p->instances.count &&
           !(p->opened && text_equal(p->instances.items[p->opened - 1], instance))) {
        AUTO_FREE char *key =
            xasprintf("%s  \"%s\": \"", p->opened ? "\",\n" : "{\n", p->instances.items[p->opened]);
        print_bytes(p->console, text_bytes(key));
        p->opened++;
    }
}

static void print_in_document(struct printer *p, const char *instance, struct bytes text)
{
    AUTO_BUFFER(valid);
    utf8_add_repaired(&valid, text.data, text.length);
    AUTO_JSON json_object *json = text_json(buffer_bytes(&valid));
    const char *quoted = json_compact(json);
    open_strings_up_to(p, instance);
    print_bytes(p->console, (struct bytes){quoted + 1, strlen(quoted) - 2});
}

static void print_as_object(struct printer *p, const char *instance, const struct log_line *line)
{
    AUTO_ARENA(arena);
    AUTO_JSON json_object *json = json_new_object();
    struct bytes text = line->text;
    text.length -= text.data[text.length - 1] == '\n';
    json_set_text(json, "instance", instance);
    json_set_text(json, "stream", line->stream == STREAM_STDERR ? "stderr" : "stdout");
    json_set_text(json, "time", format_exact_time(&arena, line->time));
    json_set(json, "text", text_json(text));
    print_json_line(p->console, json);
}

static bool print(struct lease_log_sink *sink, const char *instance, const struct log_line *line,
                  struct error *err)
{
    struct printer *p = CONTAINER_OF(sink, struct printer, sink);
    bool is_prefixed = p->instances.count > 1 && !p->console->json;
    AUTO_ARENA(arena);
    AUTO_BUFFER(text);
    if (is_prefixed)
        buffer_printf(&text, "%s | ", instance);
    if (p->with_times)
        buffer_printf(&text, "%s ", format_exact_time(&arena, line->time));
    buffer_add(&text, line->text.data, line->text.length);
    if (is_prefixed && text.data[text.length - 1] != '\n')
        buffer_add_char(&text, '\n');

    if (p->console->json && p->follows)
        print_as_object(p, instance, line);
    else if (p->console->json)
        print_in_document(p, instance, buffer_bytes(&text));
    else if (line->stream == STREAM_STDERR)
        return console_flush(p->console, err) &&
               write_all(STDERR_FILENO, buffer_bytes(&text), "standard error", err);
    else
        print_bytes(p->console, buffer_bytes(&text));
    return (!p->follows && !p->console->write_failure) || console_flush(p->console, err);
}

static bool read_query(const struct arguments *args, struct log_query *query, struct error *err)
{
    const char *tail = text_or(option_text(args, &option_tail), "all");
    const char *since = option_text(args, &option_since);
    int64_t span;
    *query = (struct log_query){has_option(args, &option_follow), NEVER, 0};
    if (!text_equal(tail, "all") && !parse_integer(tail, 0, INT32_MAX, &query->tail, err))
        return fail_while(err, "--tail");
    if (!since)
        return true;
    if (parse_duration(since, &span, err))
        query->since = wall_clock() - span;
    else if (parse_integer(since, 0, INT64_MAX / SECOND, &span, err))
        query->since = span * SECOND;
    else if (!parse_time(since, &query->since, err))
        return fail(err, ERROR_INVALID,
                    "--since: '%s' is neither a duration such as 10m nor a time such as "
                    "2026-01-05T10:00:00Z",
                    since);
    error_clear(err);
    return true;
}

static bool run(struct invocation *call, struct error *err)
{
    struct target target;
    struct log_query query;
    if (!target_parse(call->ctx.arena, call->args.operands.items[0], &target, err) ||
        !read_query(&call->args, &query, err))
        return false;
    struct printer printer = {
        {begin, print}, call->console, query.follow, has_option(&call->args, &option_timestamps)};
    bool ok = lease_logs(&call->ctx, &target, &query, &printer.sink, err);
    if (call->console->json && !query.follow && (ok || printer.opened)) {
        open_strings_up_to(&printer, NULL);
        print_bytes(call->console, text_bytes("\"\n}\n"));
    }
    if (ok || !query.follow || !interrupt_signal())
        return ok;
    /* Ctrl-C is how following is meant to end. */
    call->exit_code = EXIT_SIGNALLED + interrupt_signal();
    return forgive(err, ERROR_INTERRUPTED);
}

const struct verb verb_logs = {
    "logs",
    "print what a lease's containers have written",
    LINES("[OPTIONS] LEASE[/SERVICE[/INDEX]]"),
    LINES("fred logs -f shop", "fred logs --since 10m -t shop/web/0"),
    {{"Options", OPTIONS(&option_follow, &option_tail, &option_since, &option_timestamps)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_TARGET,
    .run = run,
};
