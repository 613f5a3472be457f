#include "cmd/show.h"

static bool inspect_snapshot(struct invocation *call, const char *ref, struct error *err)
{
    struct snapshot snapshot;
    if (!snapshot_load_text(&call->ctx, ref, &snapshot, err))
        return false;
    if (!call->console->json) {
        describe_snapshot(call, &snapshot);
        return true;
    }
    AUTO_JSON json_object *json = snapshot_json(&call->ctx, &snapshot);
    add_snapshot_details(call->ctx.arena, json, &snapshot);
    print_json(call->console, json);
    return true;
}

/* A death that no sweep has recorded yet is still to be explained. */
static void explain_unrecorded_death(const struct context *ctx, struct lease_view *view,
                                     struct lease *copy)
{
    *copy = *view->lease;
    copy->diagnostics = gather_diagnostics(ctx, view->site->engine, &copy->current);
    FOR_EACH(diagnostic, copy->diagnostics)
        FOR_EACH(container, view->containers)
            if (container == find_container(view->containers,
                                            deployment_instance(&copy->current, diagnostic->service,
                                                                diagnostic->index)))
                container->oom_killed = diagnostic->oom_killed;
    view->lease = copy;
    view->seen = lease_observe(ctx->arena, copy, view->containers);
}

static bool run(struct invocation *call, struct error *err)
{
    const char *name = call->args.operands.items[0];
    AUTO_SURVEY(survey);
    struct lease_view view;
    struct lease explained;
    if (is_snapshot_ref(name))
        return inspect_snapshot(call, name, err);
    be_impatient(call);
    if (!view_lease(call, name, &survey, &view, err))
        return false;
    if (!view.is_checked)
        warning(&call->ctx, "could not check '%s', so only the record is shown: %s", name,
                view.site->failure.message);
    if (view.seen.reason && view.seen.status == STATUS_FAILED)
        explain_unrecorded_death(&call->ctx, &view, &explained);
    if (!call->console->json) {
        describe_lease(call, &view);
        return true;
    }
    AUTO_JSON json_object *json = lease_json(&call->ctx, &view);
    add_lease_details(json, view.lease);
    print_json(call->console, json);
    return true;
}

const struct verb verb_inspect = {
    "inspect",
    "show all that is known of a lease or a snapshot",
    LINES("LEASE|SNAPSHOT"),
    LINES("fred inspect build", "fred inspect --json build@latest | jq .size_bytes"),
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_LEASE_OR_SNAPSHOT,
    .run = run,
};
