#include "core/lease/power.h"

#include "core/deploy/launch.h"
#include "core/deploy/network.h"
#include "core/lease/admit.h"
#include "core/lease/observe.h"
#include "core/lease/settle.h"
#include "core/swarm.h"
#include "util/interrupt.h"

static bool conclude_and_save(const struct context *ctx, struct lease *lease, enum status status,
                              struct error *err)
{
    struct lease result = *lease;
    if (status == STATUS_STOPPED)
        lease_give_up_hold(ctx->arena, &result);
    lease_conclude(&result, status);
    return lease_commit(ctx, lease, &result, err);
}

bool lease_finish_stop(const struct context *ctx, struct lease *lease, struct error *err)
{
    if (!deployment_stop(ctx, lease, &lease->current, err))
        return false;
    lease->stopped_for_idleness = lease->intent.for_idleness;
    lease_note(ctx, lease, "stopped%s", lease->stopped_for_idleness ? ": idle" : "");
    return conclude_and_save(ctx, lease, STATUS_STOPPED, err);
}

static bool check_has_containers(const struct lease *lease, struct error *err)
{
    if (lease->current.spec.kind == KIND_JOB)
        return fail(err, ERROR_CONFLICT, "it is a job, which only `fred rm` can end early");
    if (lease->status == STATUS_RETAINED || deployment_has_containers(&lease->current))
        return true;
    error_set(err, ERROR_CONFLICT, "it failed before it had containers");
    return fail_hint(err, "provision it again; `fred inspect %s` says what went wrong",
                     lease->name);
}

bool lease_stop(const struct context *ctx, struct lease *lease, bool for_idleness,
                struct error *err)
{
    struct lease probe = *lease;
    if (!check_has_containers(lease, err) || !lease_become(&probe, STATUS_STOPPED, err) ||
        !lease_refresh(ctx, lease, NULL, err))
        return false;
    if (lease->status == STATUS_STOPPED && !lease->stopped_for_idleness)
        return true;
    if (!lease_intend(lease, (struct intent){OPERATION_STOP, .for_idleness = for_idleness},
                      lease->status, err) ||
        !lease_save(ctx, lease, err) || !lease_finish_stop(ctx, lease, err))
        return false;
    lease_tidy(ctx, lease);
    return true;
}

static void note_failed_launch(const struct context *ctx, struct engine *engine,
                               struct lease *lease, const char *phrase, const char *reason)
{
    lease->diagnostics = gather_diagnostics(ctx, engine, &lease->current);
    lease_note_failure(ctx, lease, phrase, reason);
}

/* A deploy that stopped nothing leaves nothing to start; a failed stack may have run in part. */
static bool was_running(const struct lease *lease)
{
    const struct intent *intent = &lease->intent;
    if (intent->operation != OPERATION_DEPLOY)
        return intent->resume == STATUS_READY;
    bool any_up = intent->resume == STATUS_READY;
    FOR_EACH(instance, lease->current.instances)
        any_up = any_up || (intent->resume == STATUS_FAILED && !instance->was_down);
    return intent->stops_current && any_up;
}

bool lease_resume(const struct context *ctx, struct lease *lease, struct error *err)
{
    struct engine *engine;
    enum status status = lease->intent.resume;
    struct launch launch = {.timeout = ctx->config->provision_timeout, .is_resuming = true};
    if (!was_running(lease))
        return conclude_and_save(ctx, lease, status, err);
    if (!site_engine(ctx, &lease->current.site, &engine, err) ||
        (lease->intent.stops_current && !deployment_stop(ctx, lease, &lease->current, err)))
        return false;
    if (!deployment_launch(ctx, lease, &lease->current, &launch, err)) {
        if (err->kind == ERROR_ENGINE || err->kind == ERROR_INTERRUPTED)
            return false;
        warning(ctx, "'%s' did not come back up: %s", lease->name, err->message);
        if (status == STATUS_READY)
            note_failed_launch(ctx, engine, lease, launch.phrase, err->message);
        error_clear(err);
        status = STATUS_FAILED;
    }
    return conclude_and_save(ctx, lease, status, err);
}

bool lease_undo_start(const struct context *ctx, struct lease *lease, struct error *err)
{
    return (lease->intent.resume != STATUS_STOPPED ||
            deployment_stop(ctx, lease, &lease->current, err)) &&
           lease_resume(ctx, lease, err);
}

static bool conclude_start(const struct context *ctx, struct lease *lease, bool restart,
                           struct error *err)
{
    lease->started_at = wall_clock();
    lease->stopped_for_idleness = false;
    lease->last_error = NULL;
    lease->diagnostics = (struct diagnostic_list){0};
    lease_note(ctx, lease, restart ? "restarted" : "started");
    lease_notify(ctx, lease, OUTCOME_SUCCESS, NULL);
    return conclude_and_save(
        ctx, lease, deployment_has_run_its_course(&lease->current) ? STATUS_STOPPED : STATUS_READY,
        err);
}

static void fail_start(const struct context *ctx, struct engine *engine, struct lease *lease,
                       const char *phrase, const struct error *cause)
{
    UNINTERRUPTED;
    AUTO_ERROR(later);
    if (cause->kind != ERROR_FAILED || !phrase) {
        lease_settle_or_warn(ctx, lease);
        return;
    }
    note_failed_launch(ctx, engine, lease, phrase, cause->message);
    if (!conclude_and_save(ctx, lease, STATUS_FAILED, &later))
        warning(ctx, "`fred reap` will put '%s' in order: %s", lease->name, later.message);
}

static bool start_in_place(const struct context *ctx, struct engine *engine, struct lease *lease,
                           bool restart, const struct deploy_options *options, struct error *err)
{
    struct launch launch = {.timeout = options->timeout ? options->timeout
                                                        : ctx->config->provision_timeout};
    bool needs_hold = lease->current.site.manager && !lease->current.hold;
    struct lease starting = *lease;
    struct intent intent = {OPERATION_START, .stops_current = restart};
    YIELD_TO_REMOVAL(ctx, lease->name);
    swarm_name_hold(ctx, &starting.current);
    if (!lease_intend(&starting, intent, STATUS_RESTARTING, err) ||
        !lease_admit(ctx, &starting, options->wait_capacity, err))
        return false;
    *lease = starting;
    if ((!needs_hold || swarm_hold(ctx, lease, &lease->current,
                                   (struct placement){.wait = options->wait_capacity}, err)) &&
        (!restart || deployment_stop(ctx, lease, &lease->current, err)) &&
        deployment_launch(ctx, lease, &lease->current, &launch, err)) {
        if (!conclude_start(ctx, lease, restart, err))
            return false;
        lease_tidy(ctx, lease);
        return true;
    }
    fail_start(ctx, engine, lease, launch.phrase, err);
    return false;
}

static bool is_intact(const struct context *ctx, struct engine *engine,
                      const struct deployment *deployment, struct container_list containers,
                      bool *intact, struct error *err)
{
    const char *network_id = NULL;
    if (deployment->network && !network_find(ctx, engine, deployment->network, &network_id, err))
        return false;
    *intact = !deployment->network || network_id;
    FOR_EACH(instance, deployment->instances) {
        const struct container *container = find_container(containers, instance);
        const char *attached = container && deployment->network
                                   ? pairs_get(container->networks, deployment->network)
                                   : NULL;
        /* Podman gives a network's name where Docker gives its ID. */
        bool is_stale = !text_is_empty(attached) && !text_equal(attached, network_id) &&
                        !text_equal(attached, deployment->network);
        *intact = *intact && container && container->state != CONTAINER_DEAD && !is_stale;
    }
    return true;
}

bool lease_start(const struct context *ctx, struct lease *lease, bool restart,
                 const struct deploy_options *options, struct error *err)
{
    struct lease probe = *lease;
    struct lease_containers found;
    struct engine *engine;
    bool intact;
    if (!check_has_containers(lease, err) || !lease_become(&probe, STATUS_RESTARTING, err) ||
        !lease_refresh(ctx, lease, &found, err))
        return false;
    if (lease->status == STATUS_READY && !restart)
        return true;
    if (!site_engine(ctx, &lease->current.site, &engine, err) ||
        !is_intact(ctx, engine, &lease->current, found.own, &intact, err) ||
        !deployment_check_roots(ctx, &lease->current, err))
        return false;
    if (intact)
        return start_in_place(ctx, engine, lease, restart, options, err);
    struct deploy_request request = {.spec = lease->current.spec,
                                     .status = STATUS_RESTARTING,
                                     .reason = "started, with its containers made anew",
                                     .carry = CARRY_ROOTS,
                                     .options = *options};
    return deploy(ctx, lease, &request, err);
}
