#include <inttypes.h>

#include "cmd/show.h"

static void print_as_json(struct console *console, struct release_list releases)
{
    AUTO_JSON json_object *array = json_new_array();
    FOR_EACH(release, releases) {
        json_object *json = json_append_object(array);
        json_set_int(json, "version", release->version);
        json_set_text(json, "status", release_status_name(release->status));
        json_set_time(json, "created_at", release->created_at);
        json_set_text(json, "error", release->error);
        json_set(json, "spec", spec_public_json(&release->spec));
    }
    print_json(console, array);
}

static void print_as_table(struct invocation *call, struct release_list releases)
{
    static const enum colour colours[] = {[RELEASE_DEPLOYING] = COLOUR_YELLOW,
                                          [RELEASE_ACTIVE] = COLOUR_GREEN,
                                          [RELEASE_SUPERSEDED] = COLOUR_DIM,
                                          [RELEASE_FAILED] = COLOUR_RED};
    struct table table = {.arena = call->ctx.arena};
    table_add_header(&table, STRINGS("VERSION", "STATUS", "CREATED", "IMAGE", "ERROR"));
    FOR_EACH(release, releases) {
        table_add_row(&table, STRINGS(arena_printf(table.arena, "%" PRId64, release->version)));
        table_add_cell(&table, release_status_name(release->status), colours[release->status]);
        table_add_cell(&table, relative_time(table.arena, release->created_at), COLOUR_NONE);
        table_add_cell(&table, spec_images(table.arena, &release->spec), COLOUR_NONE);
        table_add_cell(&table, release->error, COLOUR_NONE);
    }
    table_print(call->console, &table);
}

static bool run(struct invocation *call, struct error *err)
{
    struct lease lease;
    if (!lease_load(&call->ctx, call->args.operands.items[0], &lease, err))
        return false;
    if (call->console->json)
        print_as_json(call->console, lease.releases);
    else
        print_as_table(call, lease.releases);
    return true;
}

const struct verb verb_releases = {
    "releases",
    "list a lease's deployments",
    LINES("LEASE"),
    LINES("fred releases shop"),
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_LEASE,
    .run = run,
};
