#include "core/snapshot/diff.h"
#include "cmd/verbs.h"
#include "util/unicode.h"

struct printer {
    struct diff_sink sink;
    struct console *console;
    bool names_instances;
    size_t count;
};

static void print_as_json(const struct printer *p, const char *change, const char *instance,
                          const char *path)
{
    AUTO_JSON json_object *json = json_new_object();
    AUTO_BUFFER(text);
    json_set_text(json, "change", change);
    json_set_text(json, "instance", instance);
    json_set_text(json, "path", path);
    struct bytes object = text_bytes(json_compact(json));
    buffer_add_text(&text, p->count ? ",\n  " : "[\n  ");
    utf8_add_repaired(&text, object.data, object.length);
    print_bytes(p->console, buffer_bytes(&text));
}

static bool print(struct diff_sink *sink, enum change change, const char *instance,
                  const char *path, struct error *err)
{
    static const char *const words[] = {
        [CHANGE_ADDED] = "added", [CHANGE_CHANGED] = "changed", [CHANGE_DELETED] = "deleted"};
    static const char letters[] = {
        [CHANGE_ADDED] = 'A', [CHANGE_CHANGED] = 'C', [CHANGE_DELETED] = 'D'};
    struct printer *p = CONTAINER_OF(sink, struct printer, sink);
    if (p->console->json)
        print_as_json(p, words[change], instance, path);
    else
        print_line(p->console, "%c %s%s%s", letters[change], p->names_instances ? instance : "",
                   p->names_instances ? ":" : "", path);
    p->count++;
    return !p->console->write_failure || console_flush(p->console, err);
}

static bool run(struct invocation *call, struct error *err)
{
    const struct context *ctx = &call->ctx;
    AUTO_CLOSE int protection = -1;
    struct snapshot before;
    struct snapshot after;
    if (!protect_objects(ctx, &protection, err) ||
        !snapshot_load_text(ctx, call->args.operands.items[0], &before, err) ||
        !snapshot_load_text(ctx, call->args.operands.items[1], &after, err))
        return false;
    struct printer printer = {{print},
                              call->console,
                              before.contents.instances.count > 1 ||
                                  after.contents.instances.count > 1,
                              0};
    bool ok = snapshot_diff(ctx, &before, &after, &printer.sink, err);
    if (call->console->json && (ok || printer.count))
        print_bytes(call->console, text_bytes(printer.count ? "\n]\n" : "[]\n"));
    return ok;
}

const struct verb verb_diff = {
    "diff",
    "list the paths that differ between two snapshots",
    LINES("SNAPSHOT SNAPSHOT"),
    LINES("fred diff build@tested build@latest"),
    .least_operands = 2,
    .most_operands = 2,
    .completion = COMPLETE_SNAPSHOT,
    .run = run,
};
