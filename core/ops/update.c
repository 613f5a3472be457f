#include "core/ops/update.h"

#include <inttypes.h>

#include "core/lease/observe.h"
#include "core/lease/power.h"
#include "util/interrupt.h"

static bool find_release(const struct lease *lease, int64_t version, const struct release **found,
                         struct error *err)
{
    FOR_EACH(release, lease->releases) {
        *found = release;
        if (release->version == version)
            return true;
    }
    error_set(err, ERROR_NOT_FOUND, "there is no release %" PRId64, version);
    return fail_hint(err, "`fred releases %s` lists them", lease->name);
}

bool update_describe(const struct context *ctx, struct findings *f, const struct lease *lease,
                     const struct update_choice *choice, struct update_request *request,
                     struct error *err)
{
    const struct spec *current = &lease->current.spec;
    struct spec original = *current;
    const struct release *release;
    if (choice->release) {
        if (!find_release(lease, choice->release, &release, err))
            return false;
        original = release->spec;
        original.life = current->life;
        original.callback_url = current->callback_url;
        request->pinned = release->plans;
    }
    if (choice->description)
        spec_build(f, ctx->config, choice->description, current, &choice->changes, &request->spec);
    else
        spec_derive(f, ctx->config, &original, &choice->changes, &request->spec);
    return findings_check(f, err);
}

static bool check_can_redeploy(const struct context *ctx, struct lease *lease, struct error *err)
{
    struct lease probe = *lease;
    if (lease->current.spec.kind == KIND_JOB)
        return fail(err, ERROR_CONFLICT, "it is a job, which lasts only as long as its command");
    return lease_become(&probe, STATUS_UPDATING, err) && lease_refresh(ctx, lease, NULL, err);
}

bool lease_update(const struct context *ctx, struct lease *lease,
                  const struct update_request *request, struct error *err)
{
    bool is_first = !lease_owns_data(lease);
    struct deploy_request deployment = {
        .spec = request->spec,
        .status = is_first ? STATUS_PROVISIONING : STATUS_UPDATING,
        .reason = "updated",
        .options = request->options,
        .from = {.site = lease->current.site,
                 .plans = request->pinned,
                 .volumes = lease->current.volumes},
        .is_update = true,
        .snapshots_first = request->snapshots_first,
        .tolerates_loss = true,
        .picks_site = is_first,
    };
    if (!check_can_redeploy(ctx, lease, err))
        return false;
    enum status before = lease->status;
    if (deploy(ctx, lease, &deployment, err))
        return true;
    if (before == STATUS_READY && lease->status == STATUS_READY && err->kind == ERROR_FAILED)
        error_set_message(err, "%s; the old release is running again", err->message);
    return false;
}

static bool check_can_move(const struct context *ctx, const struct lease *lease, struct error *err)
{
    if (!ctx->config->swarm_manager || ctx->host)
        return fail(err, ERROR_INVALID, "moving needs swarm.manager in the config, and no -H");
    if (!lease_owns_data(lease))
        return fail(err, ERROR_CONFLICT, "it failed before it had anything to move");
    return true;
}

static bool node_of(const struct context *ctx, const struct site *site, const char **node_id,
                    struct error *err)
{
    struct engine *engine;
    const struct engine_info *info;
    *node_id = site->node_id;
    if (*node_id)
        return true;
    /* It was made before there was a Swarm, on an engine that may since have joined it. */
    if (!site_engine(ctx, site, &engine, err) || !engine_info(engine, &info, err))
        return false;
    *node_id = info->swarm_node_id;
    return true;
}

bool lease_move(const struct context *ctx, struct lease *lease, struct string_list constraints,
                const struct deploy_options *options, struct error *err)
{
    struct deploy_request deployment = {
        .spec = lease->current.spec,
        .status = STATUS_UPDATING,
        .options = *options,
        .carry = CARRY_EVERYTHING,
        .picks_site = true,
        .reason = arena_printf(
            ctx->arena, "moved from %s",
            text_or(lease->current.site.node_name, lease->current.site.endpoint.address))};
    if (constraints.count)
        deployment.spec.constraints = constraints;
    if (!check_can_move(ctx, lease, err) || !check_can_redeploy(ctx, lease, err) ||
        !node_of(ctx, &lease->current.site, &deployment.avoid_node, err))
        return false;
    bool was_stopped = lease->status == STATUS_STOPPED;
    bool for_idleness = lease->stopped_for_idleness;
    return deploy(ctx, lease, &deployment, err) &&
           (!was_stopped || lease_stop(ctx, lease, for_idleness, err));
}
