#include "core/lease/close.h"

#include "core/lease/caps.h"
#include "core/lease/observe.h"
#include "core/lease/power.h"
#include "core/lease/settle.h"
#include "core/snapshot/capture.h"
#include "core/snapshot/verify.h"
#include "util/interrupt.h"

/* Its data is about to go, so only what outlives the lease is worth a clean shutdown. */
static bool deserves_graceful_stop(const struct deployment *deployment)
{
    FOR_EACH(service, deployment->spec.services) {
        if (service->stop_grace)
            return true;
        FOR_EACH(mount, service->mounts)
            if (mount->kind == MOUNT_KIND_BIND && !mount->read_only)
                return true;
    }
    return false;
}

bool lease_finish_destroy(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_ERROR(cause);
    if (deployment_has_containers(&lease->current) && deserves_graceful_stop(&lease->current) &&
        !deployment_stop(ctx, lease, &lease->current, &cause) && cause.kind == ERROR_ENGINE)
        return fail_with(err, &cause);
    /* A copy, since the record goes on naming all of it until the record itself can go. */
    struct lease doomed = *lease;
    UNSHARE(ctx->arena, doomed.leftovers);
    lease_leave_behind(ctx->arena, &doomed, &lease->current, NULL);
    if (!lease_remove_leftovers(ctx, &doomed, err))
        return false;
    lease_notify(ctx, lease, OUTCOME_DEPROVISIONED, NULL);
    return lease_delete(ctx, lease, err);
}

/* A record must not say "destroy" on the word of an engine that is down or is the wrong one. */
static bool check_reachable(const struct context *ctx, const struct lease *lease, struct error *err)
{
    const struct deployment *deployment = &lease->current;
    struct engine *engine;
    struct lease_containers found;
    return (!deployment_has_containers(deployment) && !deployment_has_volumes(deployment)) ||
           (lease_find_containers(ctx, lease, deployment, &engine, &found, err) &&
            deployment_check_roots(ctx, deployment, err));
}

bool lease_destroy(const struct context *ctx, struct lease *lease, const char *reason,
                   struct error *err)
{
    if (lease->intent.operation == OPERATION_DESTROY)
        return lease_finish_destroy(ctx, lease, err);
    if (!check_reachable(ctx, lease, err))
        return false;
    if (lease->intent.operation == OPERATION_DEPLOY)
        lease_leave_behind(ctx->arena, lease, &lease->intent.next, &lease->current);
    if (lease->intent.operation)
        lease_conclude(lease, lease->intent.resume);
    /* Without its bulk, the record can be rewritten within a full disk's reserve. */
    lease->diagnostics = (struct diagnostic_list){0};
    lease->releases = (struct release_list){0};
    return lease_intend(lease, (struct intent){OPERATION_DESTROY, .reason = reason},
                        STATUS_DEPROVISIONING, err) &&
           lease_save(ctx, lease, err) && lease_finish_destroy(ctx, lease, err);
}

static void become_retained(const struct context *ctx, struct lease *lease,
                            const struct deployment *contents)
{
    const struct intent intent = lease->intent;
    lease_leave_behind(ctx->arena, lease, &lease->current, contents);
    lease->current = *contents;
    lease->expires_at = 0;
    lease->stopped_for_idleness = false;
    lease->retained_by_hand = intent.retention.by_hand;
    lease->evictions = intent.evictions;
    lease_note(ctx, lease, "%s: %s", intent.retention.archive ? "archived" : "retained",
               intent.reason);
    lease_conclude(lease, STATUS_RETAINED);
    if (intent.retention.grace)
        lease->retained_until = deadline_after(intent.retention.grace);
    if (intent.resume != STATUS_RETAINED) {
        lease->retained_at = lease->diagnosed_at = wall_clock();
        lease_notify(ctx, lease, OUTCOME_DEPROVISIONED, NULL);
    }
}

/*
 * The blobs are about to be the only copy, and those that were in the store already have not been
 * read. Reading sets a damaged one aside, so a second capture writes it again.
 */
static bool capture_for_good(const struct context *ctx, const struct lease *lease,
                             struct capture_request request, struct capture *capture,
                             struct error *err)
{
    if (!capture_lease(ctx, lease, request, capture, err))
        return false;
    return verify_deployment(ctx, &capture->contents, err) ||
           (forgive(err, ERROR_CORRUPT) && capture_lease(ctx, lease, request, capture, err) &&
            verify_deployment(ctx, &capture->contents, err));
}

static bool put_away(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_CLOSE int protection = -1;
    bool archive = lease->intent.retention.archive;
    struct capture_request request = {.with_volumes = archive,
                                      .keep_bases = true,
                                      .save_bases = archive,
                                      .is_only_copy = archive,
                                      .limit = NEVER};
    struct capture capture;
    struct engine *engine;
    if (!deployment_stop(ctx, lease, &lease->current, err) ||
        !protect_objects(ctx, &protection, err) ||
        !capture_for_good(ctx, lease, request, &capture, err) ||
        !site_engine(ctx, &lease->current.site, &engine, err))
        return false;
    struct lease retained = *lease;
    if (deployment_has_containers(&lease->current))
        retained.diagnostics = gather_diagnostics(ctx, engine, &lease->current);
    become_retained(ctx, &retained, &capture.contents);
    if (!lease_commit(ctx, lease, &retained, err))
        return false;
    if (archive)
        warn_if_xattrs_dropped(ctx, lease, &capture);
    return true;
}

bool lease_finish_retain(const struct context *ctx, struct lease *lease, struct error *err)
{
    if (put_away(ctx, lease, err))
        return true;
    if (err->kind == ERROR_ENGINE)
        return false;
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    /* Past its deadline it stays stopped, or a lease that cannot be saved could run for ever. */
    if (lease->intent.resume == STATUS_READY && deadline_passed(lease->expires_at))
        lease->intent.resume = STATUS_STOPPED;
    if (!lease_resume(ctx, lease, &cause))
        warning(ctx, "`fred reap` will put '%s' in order: %s", lease->name, cause.message);
    return false;
}

/* The caps are worked out and the intent written under one lock: racing closes see each other. */
static bool intend_to_retain(const struct context *ctx, struct lease *lease, struct intent intent,
                             struct error *err)
{
    AUTO_CLOSE int lock = -1;
    struct summary_list others = {0};
    struct unreadable_list unreadable = {0};
    struct lease closing = *lease;
    bool is_retained = lease->status == STATUS_RETAINED;
    bool is_capped =
        !is_retained && (ctx->config->max_retained_per_tenant || ctx->config->max_retained_disk_mb);
    if (!lease_intend(&closing, intent, is_retained ? STATUS_RETAINED : STATUS_DEPROVISIONING, err))
        return false;
    struct summary summary = lease_summary(ctx->arena, &closing);
    if (is_capped &&
        !(context_lock(ctx, LOCK_POOL, NULL, LOCK_EXCLUSIVE, &lock, err) &&
          census_take(ctx, &others, &unreadable, err) &&
          caps_plan(ctx->arena, ctx->config, &summary, others, &closing.intent.evictions, err)))
        return false;
    return lease_commit(ctx, lease, &closing, err);
}

bool lease_retain(const struct context *ctx, struct lease *lease, struct retention retention,
                  const char *reason, struct error *err)
{
    if (!check_reachable(ctx, lease, err) ||
        !intend_to_retain(
            ctx, lease, (struct intent){OPERATION_RETAIN, .retention = retention, .reason = reason},
            err) ||
        !lease_finish_retain(ctx, lease, err))
        return false;
    lease_tidy(ctx, lease);
    return true;
}

enum close_action lease_close_action(const struct lease *lease, enum close_action wanted)
{
    bool can_be_kept = lease_owns_data(lease) && lease->current.spec.kind != KIND_JOB &&
                       lease->status != STATUS_RETAINED;
    return can_be_kept ? wanted : CLOSE_DESTROY;
}

bool lease_close(const struct context *ctx, struct lease *lease, enum close_action action,
                 const char *reason, struct error *err)
{
    if (lease_close_action(lease, action) == CLOSE_RETAIN) {
        if (lease_retain(ctx, lease, (struct retention){.grace = lease->current.spec.life.grace},
                         reason, err)) {
            report_action(ctx, "retain", lease->name, "%s", reason);
            return true;
        }
        if (err->kind != ERROR_CAPACITY)
            return false;
        warning(ctx, "'%s' is destroyed, not retained: %s", lease->name, err->message);
        reason = arena_printf(ctx->arena, "%s; no room to retain it", reason);
        error_clear(err);
    }
    if (!lease_destroy(ctx, lease, reason, err))
        return false;
    report_action(ctx, "destroy", lease->name, "%s", reason);
    return true;
}

bool lease_is_due(const struct context *ctx, const struct lease *lease)
{
    if (lease->status == STATUS_RETAINED)
        return deadline_passed(lease->retained_until);
    return deadline_passed(lease->expires_at) ||
           (lease->is_detached && lease->status != STATUS_READY) ||
           (lease_is_attached_job(lease) && !lock_is_held(ctx->store, LOCK_ACTIVITY, lease->name));
}

const char *lease_due_reason(const struct lease *lease)
{
    if (lease->status == STATUS_RETAINED)
        return "its retention ended";
    if (deadline_passed(lease->expires_at))
        return "its deadline passed";
    return lease->is_detached ? "its command ended" : "its `fred run` is gone";
}

enum close_action lease_due_action(const struct lease *lease)
{
    return lease_close_action(lease, lease->current.spec.life.on_expiry);
}

bool lease_expire(const struct context *ctx, struct lease *lease, struct error *err)
{
    if (lease->is_detached && !lease_refresh(ctx, lease, NULL, err))
        return false;
    if (lease->current.spec.kind == KIND_JOB && lease->status == STATUS_READY)
        lease_notify(ctx, lease, OUTCOME_FAILED, "job cut short");
    return lease_close(ctx, lease, lease_due_action(lease), lease_due_reason(lease), err);
}

const char *eviction_reason(struct arena *arena, const struct lease *newcomer)
{
    return arena_printf(arena, "max_retained_leases_per_tenant, to make room for '%s'",
                        newcomer->name);
}

/* This lease's lock is held, so the other's is only tried: waiting could deadlock. */
static bool evict(const struct context *ctx, const struct lease *lease,
                  const struct eviction *eviction, struct error *err)
{
    AUTO_HELD_LEASE(victim);
    struct context impatient = *ctx;
    const char *reason = eviction_reason(ctx->arena, lease);
    impatient.lock_timeout = 0;
    if (!lease_lock(&impatient, eviction->name, &victim, err) ||
        !lease_load(ctx, eviction->name, &victim.lease, err))
        return forgive(err, ERROR_NOT_FOUND);
    if (victim.lease.retained_at != eviction->retained_at)
        return true;
    if (!lease_destroy(ctx, &victim.lease, reason, err))
        return fail_while(err, "cannot evict '%s'", eviction->name);
    report_action(ctx, "evict", eviction->name, "%s", reason);
    return true;
}

bool lease_carry_out_evictions(const struct context *ctx, struct lease *lease, struct error *err)
{
    /* If the lease has come back in the meantime, it needs no room. */
    if (lease->status == STATUS_RETAINED)
        FOR_EACH(eviction, lease->evictions)
            if (!evict(ctx, lease, eviction, err))
                return false;
    lease->evictions = (struct eviction_list){0};
    return true;
}
