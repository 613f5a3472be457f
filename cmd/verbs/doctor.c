#include "core/insight/doctor.h"
#include "cmd/show.h"

static void print_as_text(struct invocation *call, const struct findings *f)
{
    static const enum colour colours[] = {[FINDING_OK] = COLOUR_GREEN,
                                          [FINDING_INFO] = COLOUR_NONE,
                                          [FINDING_WARNING] = COLOUR_YELLOW,
                                          [FINDING_ERROR] = COLOUR_RED};
    struct table table = {.arena = f->arena};
    FOR_EACH(finding, f->list) {
        if (call->console->quiet && finding->level < FINDING_WARNING)
            continue;
        table_add_row(&table, (struct string_list){0});
        table_add_cell(&table, finding_level_name(finding->level), colours[finding->level]);
        table_add_cell(&table, finding->where, COLOUR_NONE);
        table_add_cell(&table, finding->message, COLOUR_NONE);
        if (finding->hint) {
            table_add_row(&table, STRINGS(" ", " "));
            table_add_cell(&table, arena_printf(f->arena, "hint: %s", finding->hint), COLOUR_DIM);
        }
    }
    table_print(call->console, &table);
}

/* A config or a store that cannot be opened is a finding here, not a reason to stop. */
static void examine(struct invocation *call, struct findings *f)
{
    AUTO_ERROR(cause);
    struct config config;
    CLEANUP(store_close) struct store store = {.fd = -1};
    config_load(f, config_path(&call->args), &config);
    FOR_EACH(finding, f->list)
        finding->hint = text_or(finding->hint, "see fred-config(5)");
    if (f->errors)
        return;
    if (!store_open(f->arena, state_directory(&call->args), &store, &cause)) {
        findings_add_error(f, "state", &cause);
        return;
    }
    CLEANUP(shared_free) struct shared shared = shared_new(config.engine_timeout);
    struct context ctx = context_for(call, &config, &store, &shared);
    doctor_examine(&ctx, f);
}

static bool run(struct invocation *call, struct error *err)
{
    struct findings f = {.arena = call->ctx.arena};
    examine(call, &f);
    AUTO_JSON json_object *json = findings_json(&f);
    if (call->console->json)
        print_json(call->console, json);
    else
        print_as_text(call, &f);
    return !f.errors ||
           fail(err, ERROR_FAILED, "%zu fault%s found", f.errors, plural((int64_t)f.errors));
}

const struct verb verb_doctor = {
    "doctor",
    "check the engine, config and state, and say how to mend them",
    LINES("[OPTIONS]"),
    LINES("fred doctor", "fred doctor -q"),
    .needs = NEEDS_NOTHING,
    .run = run,
};
