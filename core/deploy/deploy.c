#include "core/deploy/deploy.h"

#include <inttypes.h>

#include "core/deploy/deployer.h"
#include "core/deploy/launch.h"
#include "core/deploy/network.h"
#include "core/deploy/rollback.h"
#include "core/lease/admit.h"
#include "core/lease/observe.h"
#include "core/lease/settle.h"
#include "core/snapshot/capture.h"
#include "core/snapshot/take.h"
#include "core/swarm.h"
#include "util/interrupt.h"

#define SAFETY_SNAPSHOT_TTL (7 * DAY)

static bool choose_site(const struct context *ctx, const struct lease *lease,
                        const struct deploy_request *request, struct site *site, struct error *err)
{
    struct engine *engine;
    if (!request->picks_site) {
        *site = request->host ? request->host->site : lease->current.site;
        return site_engine(ctx, site, &engine, err) && site_confirm(ctx, site, engine, err);
    }
    if (ctx->config->swarm_manager && !ctx->host)
        return swarm_site(ctx, site, err) && swarm_manager(ctx, site, &engine, err);
    *site = (struct site){0};
    return context_default_engine(ctx, &engine, err) && site_describe(ctx, engine, site, err);
}

static int64_t next_version(const struct lease *lease)
{
    return lease->releases.count ? lease->releases.items[lease->releases.count - 1].version + 1 : 1;
}

static bool begin(struct deployer *d, struct error *err)
{
    const struct context *ctx = d->ctx;
    const struct deploy_request *request = d->request;
    struct lease deploying = *d->lease;
    struct intent intent = {OPERATION_DEPLOY, .is_new = !lease_exists(ctx, deploying.name),
                            .new_name = request->new_name, .reason = request->reason,
                            .next = {.spec = request->spec, .token = random_hex(ctx->arena, 10)}};
    if (!choose_site(ctx, &deploying, request, &intent.next.site, err))
        return false;
    intent.next.hold = request->picks_site ? NULL : deploying.current.hold;
    swarm_name_hold(ctx, &intent.next);
    if (intent.is_new)
        deploying.status = request->status;
    UNSHARE(ctx->arena, deploying.releases);
    struct release release = {next_version(&deploying), RELEASE_DEPLOYING, wall_clock(),
                              .spec = request->spec};
    *APPEND(ctx->arena, deploying.releases) = release;
    if (!lease_intend(&deploying, intent, request->status, err) ||
        !lease_admit(ctx, &deploying, request->options.wait_capacity, err))
        return false;
    *d->lease = deploying;
    d->next = &d->lease->intent.next;
    return true;
}

static bool place_in_swarm(struct deployer *d, struct error *err)
{
    const struct deploy_options *options = &d->request->options;
    struct placement placement = {d->request->avoid_node, options->wait_capacity};
    if (!swarm_hold(d->ctx, d->lease, d->next, placement, err))
        return false;
    /* Again, now that there is a node whose disk it counts against. */
    return lease_admit(d->ctx, d->lease, options->wait_capacity, err);
}

static bool stop_old(const struct deployer *d, struct error *err)
{
    if (!deployment_has_containers(&d->lease->current))
        return true;
    bool is_recorded = d->lease->intent.stops_current;
    d->lease->intent.stops_current = true;
    return (is_recorded || lease_save(d->ctx, d->lease, err)) &&
           deployment_stop(d->ctx, d->lease, &d->lease->current, err);
}

static bool carry_over(struct deployer *d, struct error *err)
{
    struct capture capture;
    struct capture_request request = {.with_volumes = d->request->carry == CARRY_EVERYTHING,
                                      .is_only_copy = true,
                                      .limit = NEVER};
    if (!d->request->carry)
        return true;
    if (!stop_old(d, err) || !capture_lease(d->ctx, d->lease, request, &capture, err))
        return false;
    if (request.with_volumes)
        warn_if_xattrs_dropped(d->ctx, d->lease, &capture);
    d->from = capture.contents;
    d->placed_at = steady_clock();
    return true;
}

/* Everything that is about to be made is named in the record first. */
static bool prepare(struct deployer *d, struct error *err)
{
    const struct context *ctx = d->ctx;
    AUTO_CLOSE int protection = -1;
    d->placed_at = steady_clock();
    site_remember(ctx, &d->next->site);
    if (!protect_objects(ctx, &protection, err) ||
        !site_engine(ctx, &d->next->site, &d->engine, err) ||
        !engine_info(d->engine, &d->info, err) || !carry_over(d, err) || !plan_deployment(d, err) ||
        !lease_save(ctx, d->lease, err))
        return false;
    d->phrase = "network setup failed";
    if (d->next->network && !network_ensure(ctx, d->engine, d->next, &d->network_id, err))
        return false;
    d->phrase = "volume setup failed";
    if (!make_volumes(d, err))
        return false;
    d->phrase = "container creation failed";
    return create_containers(d, err);
}

static bool find_what_is_discarded(const struct deployer *d, const char **what, struct error *err)
{
    const struct deployment *old = &d->lease->current;
    struct capture capture;
    *what = NULL;
    FOR_EACH(volume, d->from.volumes)
        if (!*what && !deployment_volume_named(d->next, volume->name))
            *what = arena_printf(d->ctx->arena, "the volume at %s", volume->path);
    FOR_EACH(instance, old->instances)
        if (!*what && instance->layers.count)
            *what = "changes to the root filesystem";
    if (*what)
        return true;
    if (!capture_lease(d->ctx, d->lease,
                       (struct capture_request){.only_look = true, .limit = NEVER}, &capture, err))
        return false;
    *what = capture.has_root_changes ? "changes to the root filesystem" : NULL;
    return true;
}

static bool take_safety_snapshot(const struct deployer *d, struct error *err)
{
    const struct context *ctx = d->ctx;
    const char *discarded;
    struct snapshot snapshot;
    struct snapshot_request request = {
        arena_printf(ctx->arena, "before-release-%" PRId64, next_version(d->lease) - 1), true,
        SAFETY_SNAPSHOT_TTL, ctx->config->snapshot_max_size};
    struct lease surviving = *d->lease;
    if (!d->request->snapshots_first || !lease_owns_data(d->lease))
        return true;
    /* Of its volumes, those that turned out to be gone cannot be kept. */
    surviving.current.volumes = d->from.volumes;
    if (!find_what_is_discarded(d, &discarded, err) ||
        (discarded && !snapshot_take_held(ctx, &surviving, &request, &snapshot, err))) {
        error_prefix(err, "cannot keep what the update discards");
        return fail_hint(err, "--no-snapshot goes ahead without keeping it");
    }
    if (discarded)
        notice(ctx, "this discards %s; %s keeps it all for 7 days", discarded,
               snapshot_ref_text(ctx->arena, &snapshot));
    return true;
}

static bool switch_over(struct deployer *d, struct error *err)
{
    const struct deploy_options *options = &d->request->options;
    struct launch launch = {.timeout = d->ctx->config->provision_timeout};
    if (options->timeout)
        launch = (struct launch){options->timeout, steady_clock() - d->placed_at};
    d->phrase = "container start failed";
    if (!stop_old(d, err) || !take_safety_snapshot(d, err) || !adjust_volumes(d, err))
        return false;
    if (d->request->job)
        return deployment_check_mounts(d->ctx, d->lease, d->next, err);
    bool ok = deployment_launch(d->ctx, d->lease, d->next, &launch, err);
    d->phrase = launch.phrase ? launch.phrase : d->phrase;
    return ok;
}

static bool commit_by_renaming(const struct deployer *d, struct error *err)
{
    struct lease *lease = d->lease;
    lease->expires_at = deadline_after(d->next->spec.life.ttl);
    if (!lease_save(d->ctx, lease, err))
        return false;
    /* Only a failure to sync can come after the rename; then it has happened all the same. */
    if (!lease_rename(d->ctx, lease, err) && lease_exists(d->ctx, lease->name))
        return false;
    error_clear(err);
    lease_promote(d->ctx, lease);
    lease->is_behind = true;
    return true;
}

static bool commit(struct deployer *d, struct error *err)
{
    if (!interrupt_check(err))
        return false;
    d->may_be_committed = true;
    if (d->request->new_name)
        return commit_by_renaming(d, err);
    struct lease result = *d->lease;
    lease_promote(d->ctx, &result);
    return lease_commit(d->ctx, d->lease, &result, err);
}

/* Whether anything is to be learned from a record of this failure. */
static bool is_worth_a_record(const struct deployer *d, const struct error *cause,
                              struct diagnostic_list diagnostics)
{
    bool was_refused = cause->kind == ERROR_INVALID || cause->kind == ERROR_CAPACITY ||
                       cause->kind == ERROR_INTERRUPTED ||
                       (cause->kind == ERROR_IMAGE && d->request->options.pull == PULL_NEVER);
    if (was_refused || d->request->job || d->lease->intent.resume == STATUS_RETAINED)
        return false;
    return d->request->status != STATUS_RESTORING || diagnostics.count;
}

static void hint_at_output(const struct lease *lease, const struct setback *setback,
                           struct error *err)
{
    bool has_own_logs = lease->status != STATUS_FAILED || lease_owns_data(lease);
    bool has_output = false;
    FOR_EACH(diagnostic, setback->diagnostics)
        has_output = has_output || diagnostic->lines.count;
    if (setback->is_failure && has_output) {
        error_hint(err, "`fred %s %s` shows its last output", has_own_logs ? "inspect" : "logs",
                   lease->name);
        return;
    }
    FOR_EACH(diagnostic, setback->diagnostics)
        if (diagnostic->exited && diagnostic->lines.count)
            error_hint(err, "%s last said: %.200s", diagnostic->service,
                       diagnostic->lines.items[diagnostic->lines.count - 1].text);
}

static void give_up(const struct deployer *d, struct error *err)
{
    UNINTERRUPTED;
    AUTO_ERROR(later);
    struct setback setback = {.reason = err->message, .is_silent = interrupt_was_cancelled()};
    if (d->engine && err->kind == ERROR_FAILED)
        setback.diagnostics = gather_diagnostics(d->ctx, d->engine, d->next);
    setback.is_failure = is_worth_a_record(d, err, setback.diagnostics);
    setback.phrase = err->kind == ERROR_IMAGE         ? "image pull failed"
                     : err->kind == ERROR_INTERRUPTED ? NULL
                                                      : d->phrase;
    /* While the record on disk may say that the new deployment is the lease, it has to stay. */
    if ((d->may_be_committed && !lease_save(d->ctx, d->lease, &later)) ||
        !deploy_roll_back(d->ctx, d->lease, &setback, &later))
        warning(d->ctx, "`fred reap` will finish rolling '%s' back: %s", d->lease->name,
                later.message);
    else if (!err->hint)
        hint_at_output(d->lease, &setback, err);
}

bool deploy(const struct context *ctx, struct lease *lease, const struct deploy_request *request,
            struct error *err)
{
    struct deployer d = {ctx, lease, request, deployment_copy(ctx->arena, &request->from),
                         .phrase = "provisioning failed"};
    YIELD_TO_REMOVAL(ctx, text_or(request->host_name, lease->name));
    if (!begin(&d, err))
        return false;
    bool ok = (!d.next->site.manager || place_in_swarm(&d, err)) && prepare(&d, err) &&
              switch_over(&d, err) && commit(&d, err);
    report_progress_end(ctx->reporter);
    if (ok)
        lease_tidy(ctx, lease);
    else
        give_up(&d, err);
    return ok;
}
