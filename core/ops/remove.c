#include "core/ops/remove.h"

#include "core/lease/close.h"
#include "core/lease/containers.h"
#include "core/lease/settle.h"
#include "core/reap/orphans.h"
#include "core/snapshot/snapshot.h"
#include "core/spec/rules.h"
#include "core/swarm.h"
#include "state/record.h"

static bool remove_snapshot(const struct context *ctx, const char *target, struct error *err)
{
    struct snapshot_ref ref;
    struct snapshot latest;
    if (!snapshot_ref_parse(ctx->arena, target, &ref, err))
        return false;
    if (text_equal(ref.name, LATEST_SNAPSHOT)) {
        if (!snapshot_load(ctx, ref, &latest, err))
            return false;
        ref.name = latest.name;
    }
    if (!snapshot_delete(ctx, ref, err))
        return false;
    report_action(ctx, "destroy", arena_printf(ctx->arena, "%s@%s", ref.lease, ref.name),
                  REASON_ASKED);
    return true;
}

static bool check_out_of_reach(const struct context *ctx, const struct lease *lease,
                               struct error *err)
{
    AUTO_ERROR(cause);
    const struct deployment *deployment = lease_deployment(lease);
    struct lease_containers found;
    struct engine *engine;
    if (!deployment->instances.count)
        return true;
    if (!lease_find_containers(ctx, lease, deployment, &engine, &found, err))
        return forgive(err, ERROR_ENGINE);
    if (!deployment_check_roots(ctx, deployment, &cause))
        return true;
    error_set(err, ERROR_CONFLICT,
              "its engine is there, and forgetting it would leave its data behind");
    return fail_hint(err, "use `fred rm --purge %s`", lease->name);
}

static bool forget(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_ERROR(cause);
    const struct deployment *deployment = lease_deployment(lease);
    /* A removal may be stuck on an engine that the lease has left, though its own is there. */
    if (lease->intent.operation == OPERATION_DESTROY) {
        if (lease_close(ctx, lease, CLOSE_DESTROY, REASON_ASKED, err))
            return true;
        if (!forgive(err, ERROR_ENGINE) && !check_out_of_reach(ctx, lease, &cause))
            return false;
        error_clear(err);
    } else if (!check_out_of_reach(ctx, lease, err)) {
        return false;
    }
    lease->status = STATUS_DEPROVISIONING;
    lease_notify(ctx, lease, OUTCOME_DEPROVISIONED, NULL);
    if (!lease_delete(ctx, lease, err))
        return false;
    if (deployment->hold && !swarm_release(ctx, &deployment->site, deployment->hold, &cause))
        warning(ctx, "its hold is left for `fred reap`: %s", cause.message);
    report_action(ctx, "forget", lease->name, "its engine is gone");
    return true;
}

/* Whatever a dead process was doing, there is no need to settle what is about to be destroyed. */
static bool is_surely_destroyed(const struct lease *lease, bool purge)
{
    const struct intent *intent = &lease->intent;
    bool may_be_retained = lease->status == STATUS_RETAINED ||
                           intent->operation == OPERATION_RETAIN ||
                           (intent->operation && intent->resume == STATUS_RETAINED);
    return purge || intent->operation == OPERATION_DESTROY ||
           (!may_be_retained && lease->current.spec.life.on_remove == CLOSE_DESTROY);
}

static bool remove_held(const struct context *ctx, struct held_lease *held,
                        const struct remove_request *request, struct error *err)
{
    struct lease *lease = &held->lease;
    const char *name = lease->name;
    if (request->forget)
        return forget(ctx, lease, err);
    if (is_surely_destroyed(lease, request->purge))
        return lease_close(ctx, lease, CLOSE_DESTROY, REASON_ASKED, err);
    if (!lease_load_settled(ctx, name, held, err))
        return forgive(err, ERROR_NOT_FOUND);
    if (lease->status != STATUS_RETAINED)
        return lease_close(ctx, lease, lease->current.spec.life.on_remove, REASON_ASKED, err);
    report_action(ctx, "keep", name, "it is retained; only `fred rm --purge %s` destroys it", name);
    return true;
}

/* For a name whose record is missing or damaged, as `cause` says. */
static bool purge_without_record(const struct context *ctx, const char *name, bool forget_only,
                                 struct error *cause, struct error *err)
{
    const char *path = lease_path(ctx->arena, name);
    size_t count = 0;
    if (record_is_newer(ctx->store, path))
        return fail_with(err, cause);
    if (!forget_only && !orphans_purge(ctx, name, &count, err)) {
        if (cause->kind != ERROR_NOT_FOUND || count)
            return false;
        warning(ctx, "could not look for containers and volumes of '%s': %s", name, err->message);
    }
    if (cause->kind == ERROR_NOT_FOUND && !count)
        return fail_with(err, cause);
    if (cause->kind == ERROR_CORRUPT && !store_remove(ctx->store, path, err))
        return false;
    report_action(ctx, forget_only ? "forget" : "destroy", name, "its record was %s",
                  cause->kind == ERROR_CORRUPT ? "damaged" : "missing");
    return true;
}

static bool remove_lease(const struct context *ctx, const char *name,
                         const struct remove_request *request, struct error *err)
{
    AUTO_ERROR(cause);
    AUTO_HELD_LEASE(held);
    AUTO_CLOSE int cancel = -1;
    if (!check_name("lease", name, err))
        return false;
    bool was_there = lease_exists(ctx, name) || lock_is_held(ctx->store, LOCK_LEASE, name);
    /* Holding this lock makes a deploy or a start that is under way give up. */
    if (!lock_take(ctx->store, (struct lock_request){LOCK_CANCEL, name, LOCK_SHARED, 10 * SECOND},
                   &cancel, err) ||
        !lease_lock(ctx, name, &held, err))
        return false;
    close_fd(&cancel);
    if (lease_load(ctx, name, &held.lease, &cause))
        return remove_held(ctx, &held, request, err) || fail_while(err, "cannot remove '%s'", name);
    if (cause.kind == ERROR_NOT_FOUND && was_there) {
        report_action(ctx, "destroy", name, "it was given up while being made");
        return true;
    }
    if ((request->purge || request->forget) &&
        (cause.kind == ERROR_NOT_FOUND || cause.kind == ERROR_CORRUPT))
        return purge_without_record(ctx, name, request->forget, &cause, err);
    return fail_with(err, &cause);
}

bool remove_target(const struct context *ctx, const char *target,
                   const struct remove_request *request, struct error *err)
{
    return (is_snapshot_ref(target) ? remove_snapshot(ctx, target, err)
                                    : remove_lease(ctx, target, request, err)) ||
           (request->missing_is_ok && forgive(err, ERROR_NOT_FOUND));
}

static const char *until(const struct context *ctx, int64_t deadline)
{
    return deadline ? arena_printf(ctx->arena, "until %s", format_time(ctx->arena, deadline))
                    : "with no deadline";
}

static bool retain_held(const struct context *ctx, struct lease *lease, int64_t grace, bool archive,
                        struct error *err)
{
    bool is_retained = lease->status == STATUS_RETAINED;
    struct retention retention = {grace || is_retained ? grace : lease->current.spec.life.grace,
                                  archive, true};
    if (!is_retained && lease_close_action(lease, CLOSE_RETAIN) != CLOSE_RETAIN)
        return fail(err, ERROR_CONFLICT, "it has no data to keep");
    bool is_archived = lease->current.volumes.count && !deployment_has_volumes(&lease->current);
    if (!is_retained || (archive && !is_archived))
        return lease_retain(ctx, lease, retention, REASON_ASKED, err);
    if (!grace && lease->retained_by_hand)
        return true;
    lease->retained_until = grace ? deadline_after(grace) : lease->retained_until;
    lease->retained_by_hand = true;
    lease_note(ctx, lease, "retained %s", until(ctx, lease->retained_until));
    return lease_save(ctx, lease, err);
}

bool retain_by_name(const struct context *ctx, const char *name, int64_t grace, bool archive,
                    struct error *err)
{
    AUTO_HELD_LEASE(held);
    if (!lease_acquire(ctx, name, &held, err))
        return false;
    if (!retain_held(ctx, &held.lease, grace, archive, err))
        return fail_while(err, "cannot retain '%s'", name);
    report_action(ctx, "retain", name, "%s %s", archive ? "archived" : "kept",
                  until(ctx, held.lease.retained_until));
    return true;
}

bool renew_by_name(const struct context *ctx, const char *name, int64_t ttl, struct error *err)
{
    AUTO_HELD_LEASE(held);
    struct lease *lease = &held.lease;
    if (!lease_acquire(ctx, name, &held, err))
        return false;
    if (lease->status == STATUS_RETAINED) {
        error_set(err, ERROR_CONFLICT, "lease '%s' is retained", name);
        return fail_hint(err, "`fred retain %s --for DURATION` moves the end of its retention",
                         name);
    }
    if (!lease_owns_data(lease))
        return fail(err, ERROR_CONFLICT, "lease '%s' failed before it had anything to renew", name);
    lease->expires_at = deadline_after(ttl ? ttl : lease->current.spec.life.ttl);
    lease_note(ctx, lease, "renewed %s", until(ctx, lease->expires_at));
    if (!lease_save(ctx, lease, err))
        return false;
    report_action(ctx, "renew", name, "%s", until(ctx, lease->expires_at));
    return true;
}
