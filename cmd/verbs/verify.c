#include "core/snapshot/verify.h"
#include "cmd/verbs.h"

static void print_verdicts(struct console *console, struct verdict_list verdicts)
{
    AUTO_JSON json_object *array = json_new_array();
    FOR_EACH(verdict, verdicts) {
        json_object *json = json_append_object(array);
        json_set_text(json, "ref", verdict->ref);
        json_set_bool(json, "ok", !verdict->kind);
        json_set_text(json, "error", verdict->error);
        if (!console->json && (verdict->kind || !console->quiet))
            print_line(console, "%s: %s", verdict->ref, text_or(verdict->error, "ok"));
    }
    if (console->json)
        print_json(console, array);
}

static bool run(struct invocation *call, struct error *err)
{
    struct verdict_list verdicts;
    enum error_kind kind = ERROR_NONE;
    size_t bad = 0;
    if (!verify(&call->ctx, call->args.operands, &verdicts, err))
        return false;
    print_verdicts(call->console, verdicts);
    FOR_EACH(verdict, verdicts) {
        bad += verdict->kind != ERROR_NONE;
        kind = kind == ERROR_CORRUPT || !verdict->kind ? kind : verdict->kind;
    }
    if (!bad)
        return true;
    error_set(err, kind, "%zu of %zu could not be verified", bad, verdicts.count);
    return kind == ERROR_CORRUPT &&
           fail_hint(
               err,
               "a new snapshot of the same data, or an import of it, writes a damaged blob again");
}

const struct verb verb_verify = {
    "verify",
    "read snapshots back, and name the damaged ones",
    LINES("[SNAPSHOT...]"),
    LINES("fred verify", "fred verify -q shop@latest"),
    .most_operands = ANY_NUMBER,
    .completion = COMPLETE_SNAPSHOT,
    .run = run,
};
