#include "cmd/verbs.h"

static bool run(struct invocation *call, struct error *err)
{
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "version", FRED_VERSION);
    json_set_int(json, "state_format", STORE_FORMAT);
    json_set_text(json, "oldest_api", arena_printf(call->ctx.arena, "1.%d", API_OLDEST));
    json_set_text(json, "newest_api", arena_printf(call->ctx.arena, "1.%d", API_NEWEST));
    if (call->console->json)
        print_json(call->console, json);
    else
        print_line(call->console, "fred " FRED_VERSION);
    return console_flush(call->console, err);
}

const struct verb verb_version = {
    "version",
    "print fred's version",
    LINES("[OPTIONS]"),
    LINES("fred version --json"),
    .needs = NEEDS_NOTHING,
    .run = run,
};
