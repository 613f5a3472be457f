#include "cmd/columns.h"
#include "cmd/select.h"
#include "core/spec/rules.h"

static const struct option option_all = {"all", 'a', VALUE_NONE, NULL, "retained leases too"};
static const struct option option_retained = {"retained", 0, VALUE_NONE, NULL,
                                              "only retained leases"};
static const struct option option_snapshots = {"snapshots", 0, VALUE_NONE, NULL,
                                               "snapshots instead, of one lease or of all"};
static const struct option option_columns = {"columns", 'o', VALUE_TEXT, "COL,COL",
                                             "choose columns; a wrong one lists them all"};
static const struct option option_no_header = {"no-header", 0, VALUE_NONE, NULL,
                                               "leave out the titles"};

static bool print_rows(struct invocation *call, struct listed_list rows, const char *usual_columns,
                       bool of_snapshots, struct error *err)
{
    const struct arguments *args = &call->args;
    if (!call->console->json)
        return print_columns(
            call,
            text_or(option_text(args, &option_columns),
                    call->console->quiet ? "name" : usual_columns),
            of_snapshots, !call->console->quiet && !has_option(args, &option_no_header), rows, err);
    if (has_option(args, &option_columns))
        return fail(err, ERROR_INVALID, "--columns is for the table; JSON always has every field");
    AUTO_JSON json_object *array = json_new_array();
    FOR_EACH(row, rows)
        json_append(array, row->view ? lease_json(&call->ctx, row->view)
                                     : snapshot_json(&call->ctx, row->snapshot));
    print_json(call->console, array);
    return true;
}

static bool list_snapshots(struct invocation *call, struct error *err)
{
    const struct context *ctx = &call->ctx;
    const char *lease = call->args.operands.count ? call->args.operands.items[0] : NULL;
    struct filter filter;
    struct snapshot_list snapshots;
    struct unreadable_list unreadable = {0};
    struct listed_list rows = {0};
    if ((lease && !check_name("lease", lease, err)) ||
        !filter_parse(ctx->arena, option_texts(&call->args, &option_filter), &filter, err) ||
        !snapshot_load_all(ctx, lease, &snapshots, &unreadable, err))
        return false;
    if (filter.statuses.count)
        return fail(err, ERROR_INVALID, "--filter: a snapshot has no status");
    FOR_EACH(snapshot, snapshots)
        if (filter_matches(&filter, snapshot->name, NULL, &snapshot->contents.spec) ||
            filter_matches(&filter, snapshot_ref_text(ctx->arena, snapshot), NULL,
                           &snapshot->contents.spec))
            *APPEND(ctx->arena, rows) = (struct listed){NULL, snapshot, &snapshot->contents};
    warn_unreadable(call, unreadable);
    return print_rows(call, rows, "name,created,expires,files,size,added", true, err);
}

/* Columns that would say the same of every lease, or nothing, are left out. */
static const char *usual_columns(struct arena *arena, struct listed_list rows)
{
    bool has_tenants = false;
    bool has_nodes = false;
    bool has_ports = false;
    FOR_EACH(row, rows) {
        has_tenants = has_tenants || !text_equal(row->deployment->spec.tenant, DEFAULT_TENANT);
        has_nodes = has_nodes || row->deployment->site.node_name;
        FOR_EACH(service, row->deployment->spec.services)
            has_ports = has_ports || service->ports.count;
    }
    return arena_printf(arena, "name,status,kind%s%s,expires%s,image", has_tenants ? ",tenant" : "",
                        has_nodes ? ",node" : "", has_ports ? ",ports" : "");
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    enum retained_choice retained = has_option(args, &option_all)        ? WITH_RETAINED
                                    : has_option(args, &option_retained) ? ONLY_RETAINED
                                                                         : WITHOUT_RETAINED;
    AUTO_SURVEY(survey);
    struct lease_view_list views = {0};
    struct listed_list rows = {0};
    if (!check_exclusive(args, OPTIONS(&option_all, &option_retained, &option_snapshots), err))
        return false;
    if (has_option(args, &option_snapshots))
        return list_snapshots(call, err);
    if (args->operands.count) {
        error_set(err, ERROR_INVALID, "unexpected argument '%s'", args->operands.items[0]);
        return fail_hint(err, "for one lease, use `fred inspect`; for several, --filter name=GLOB");
    }
    be_impatient(call);
    if (!select_leases(call, retained, &survey, &views, err))
        return false;
    FOR_EACH(view, views)
        *APPEND(args->arena, rows) = (struct listed){view, NULL, lease_deployment(view->lease)};
    return print_rows(call, rows, usual_columns(args->arena, rows), false, err);
}

const struct verb verb_ls = {
    "ls",
    "list leases or snapshots",
    LINES("[OPTIONS]", "--snapshots [LEASE] [OPTIONS]"),
    LINES("fred ls -a", "fred ls -q --filter status=failed --filter tenant=acme",
          "fred ls -o name,cpu,memory,expires", "fred ls --snapshots build"),
    {{"Options", OPTIONS(&option_all, &option_retained, &option_snapshots, &option_filter,
                         &option_columns, &option_no_header)}},
    .most_operands = 1,
    .completion = COMPLETE_LEASE,
    .run = run,
};
