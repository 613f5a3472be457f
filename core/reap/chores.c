#include "core/reap/chores.h"

#include <inttypes.h>
#include <sys/stat.h>

#include "core/lease/activity.h"
#include "core/lease/caps.h"
#include "core/lease/close.h"
#include "core/lease/power.h"
#include "core/lease/settle.h"
#include "core/swarm.h"

static bool is_older_than(int64_t time, int64_t age)
{
    return time && age != NEVER && deadline_passed(time + age);
}

static bool release_is_prunable(const struct context *ctx, const struct lease *lease,
                                const struct release *release)
{
    bool is_newest = release == &lease->releases.items[lease->releases.count - 1];
    return !is_newest && release->status != RELEASE_ACTIVE &&
           is_older_than(release->created_at, ctx->config->releases_max_age);
}

static bool has_old_diagnostics(const struct context *ctx, const struct lease *lease)
{
    /* A retained lease's saved lines are its logs, and last as long as it does. */
    return lease->diagnostics.count && lease->status != STATUS_RETAINED &&
           is_older_than(lease->diagnosed_at, ctx->config->diagnostics_max_age);
}

static struct chore pruning(const struct context *ctx, const struct lease *lease)
{
    if (lease->status == STATUS_FAILED && !lease_owns_data(lease) &&
        is_older_than(lease->diagnosed_at, ctx->config->diagnostics_max_age))
        return (struct chore){CHORE_DROP_RECORD, "prune", "it failed long ago, and has no data"};
    FOR_EACH(release, lease->releases)
        if (release_is_prunable(ctx, lease, release))
            return (struct chore){CHORE_PRUNE, "prune", "old releases"};
    return has_old_diagnostics(ctx, lease) ? (struct chore){CHORE_PRUNE, "prune", "old diagnostics"}
                                           : (struct chore){0};
}

static struct chore missing_volumes(const struct context *ctx, const struct lease *lease,
                                    const struct chore_facts *facts)
{
    int64_t needed = ctx->config->orphan_confirmations;
    int64_t count = lease->sweeps_without_volumes + 1;
    if (lease->status != STATUS_RETAINED || !facts->counts_missing || !facts->is_checked)
        return (struct chore){0};
    if (!facts->volumes_are_gone || !needed)
        return lease->sweeps_without_volumes ? (struct chore){.kind = CHORE_FORGET_MISSING}
                                             : (struct chore){0};
    if (count >= needed)
        return (struct chore){CHORE_DROP_RECORD, "prune", "its volumes are gone"};
    return (struct chore){CHORE_COUNT_MISSING, "suspect",
                          arena_printf(ctx->arena,
                                       "its volumes are gone (sweep %" PRId64 " of %" PRId64 ")",
                                       count, needed)};
}

static bool is_idle(const struct context *ctx, const struct lease *lease)
{
    int64_t limit = lease->current.spec.life.idle;
    return limit && lease->status == STATUS_READY &&
           deadline_passed(activity_last(ctx, lease->name, lease->started_at) + limit);
}

static struct chore settling(const struct context *ctx, const struct lease *lease)
{
    enum operation operation = lease->intent.operation;
    if (!operation)
        return (struct chore){CHORE_SETTLE, "finish", "an interrupted clean-up"};
    bool is_undone = operation == OPERATION_DEPLOY || operation == OPERATION_START ||
                     operation == OPERATION_SNAPSHOT;
    return (struct chore){CHORE_SETTLE, is_undone ? "undo" : "finish",
                          arena_printf(ctx->arena, "an interrupted %s", operation_name(operation))};
}

/* A deadline comes before a death, so that a lease that is being closed is never called failed. */
struct chore next_chore(const struct context *ctx, const struct lease *lease,
                        const struct chore_facts *facts)
{
    if (lease->is_gone || !facts->is_checked)
        return (struct chore){0};
    if (lease->intent.operation || (lease_is_unsettled(lease) && !facts->cannot_tidy))
        return settling(ctx, lease);
    if (lease_is_due(ctx, lease))
        return (struct chore){CHORE_CLOSE,
                              lease_due_action(lease) == CLOSE_RETAIN ? "retain" : "destroy",
                              lease_due_reason(lease)};
    struct observation seen = lease_observe(ctx->arena, lease, facts->containers);
    if (seen.reason)
        return (struct chore){CHORE_RECORD_END, seen.status == STATUS_FAILED ? "fail" : "stop",
                              seen.reason};
    if (is_idle(ctx, lease))
        return (struct chore){
            CHORE_STOP_IDLE, "stop",
            arena_printf(ctx->arena, "idle for %s",
                         format_duration(ctx->arena, lease->current.spec.life.idle))};
    if (facts->strays.count)
        return (struct chore){CHORE_REMOVE_STRAYS, "remove", "containers that it has replaced"};
    if (facts->hold_is_wrong && lease->current.hold)
        return (struct chore){CHORE_MEND_HOLD, "hold", "its place in the Swarm was not reserved"};
    struct chore missing = missing_volumes(ctx, lease, facts);
    return missing.kind ? missing : pruning(ctx, lease);
}

static void prune(const struct context *ctx, struct lease *lease)
{
    struct release_list kept = {0};
    FOR_EACH(release, lease->releases)
        if (!release_is_prunable(ctx, lease, release))
            *APPEND(ctx->arena, kept) = *release;
    lease->releases = kept;
    if (has_old_diagnostics(ctx, lease))
        lease->diagnostics = (struct diagnostic_list){0};
}

/* The chores that touch nothing but the record, or the facts. */
static void apply(const struct context *ctx, struct lease *lease, struct chore chore,
                  struct chore_facts *facts)
{
    if (chore.kind == CHORE_COUNT_MISSING || chore.kind == CHORE_FORGET_MISSING) {
        lease->sweeps_without_volumes =
            chore.kind == CHORE_COUNT_MISSING ? lease->sweeps_without_volumes + 1 : 0;
        facts->counts_missing = false;
    }
    if (chore.kind == CHORE_PRUNE)
        prune(ctx, lease);
    if (chore.kind == CHORE_REMOVE_STRAYS)
        facts->strays.count = 0;
    if (chore.kind == CHORE_MEND_HOLD)
        facts->hold_is_wrong = false;
}

/* Holding the activity lock keeps an exec from starting in a lease that is about to stop. */
static bool stop_if_unused(const struct context *ctx, struct lease *lease, struct chore *chore,
                           struct error *err)
{
    AUTO_CLOSE int unused = -1;
    struct lease_containers found;
    struct engine *engine;
    const char *verb = chore->verb;
    chore->verb = NULL;
    if (!lock_take(ctx->store, (struct lock_request){LOCK_ACTIVITY, lease->name, LOCK_EXCLUSIVE, 0},
                   &unused, err))
        return forgive(err, ERROR_CONFLICT);
    if (!lease_find_containers(ctx, lease, &lease->current, &engine, &found, err))
        return false;
    /* A detached job is a use too, though no process holds the lock for it. */
    if (containers_in_state(ctx->arena, found.guests, CONTAINER_RUNNING).count)
        return futimens(unused, NULL) == 0 || fail_errno(err, "cannot note its use");
    chore->verb = verb;
    return lease_stop(ctx, lease, true, err);
}

static bool act(const struct context *ctx, struct lease *lease, struct chore *chore,
                struct chore_facts *facts, struct error *err)
{
    switch (chore->kind) {
    case CHORE_SETTLE:
        return lease_settle(ctx, lease, err);
    case CHORE_CLOSE:
        chore->verb = NULL;
        return lease_expire(ctx, lease, err);
    case CHORE_RECORD_END:
        if (!lease_refresh(ctx, lease, NULL, err))
            return false;
        chore->verb = lease->status == STATUS_READY ? NULL : chore->verb;
        chore->reason = lease->status == STATUS_FAILED ? lease->last_error : chore->reason;
        return true;
    case CHORE_STOP_IDLE:
        return stop_if_unused(ctx, lease, chore, err);
    case CHORE_REMOVE_STRAYS:
        return containers_remove(facts->engine_of_strays, facts->strays, err);
    case CHORE_MEND_HOLD:
        return swarm_restore_hold(ctx, lease, err);
    case CHORE_DROP_RECORD:
        return lease_delete(ctx, lease, err);
    default:
        apply(ctx, lease, *chore, facts);
        chore->kind = CHORE_NONE;
        return lease_save(ctx, lease, err);
    }
}

bool chore_perform(const struct context *ctx, struct lease *lease, struct chore chore,
                   struct chore_facts *facts, struct error *err)
{
    if (!act(ctx, lease, &chore, facts, err))
        return false;
    apply(ctx, lease, chore, facts);
    if (chore.verb)
        report_action(ctx, chore.verb, lease->name, "%s", chore.reason);
    return true;
}

static void predict_retained(struct lease *lease, bool archive)
{
    deployment_drop_containers(&lease->current);
    lease->status = STATUS_RETAINED;
    lease->expires_at = 0;
    FOR_EACH(volume, lease->current.volumes)
        volume->name = archive ? NULL : volume->name;
}

static void predict_settled(struct lease *lease, struct chore_facts *facts)
{
    const struct intent intent = lease->intent;
    lease->is_gone = intent.operation == OPERATION_DESTROY || intent.is_new;
    lease->status = intent.operation == OPERATION_STOP ? STATUS_STOPPED
                    : intent.operation                 ? intent.resume
                                                       : lease->status;
    if (intent.operation == OPERATION_RETAIN)
        predict_retained(lease, intent.retention.archive);
    lease->intent = (struct intent){0};
    lease->leftovers.count = lease->evictions.count = lease->callbacks.count = 0;
    lease->is_behind = false;
    /* Undoing starts again what the dead process stopped. */
    if (intent.operation == OPERATION_DEPLOY || intent.operation == OPERATION_START)
        FOR_EACH(container, facts->containers)
            container->state = CONTAINER_RUNNING;
}

static void predict_close(const struct context *ctx, struct lease *lease, struct chore *chore,
                          const struct chore_facts *facts)
{
    AUTO_ERROR(cause);
    struct eviction_list evictions = {0};
    struct summary summary = lease_summary(ctx->arena, lease);
    summary.retained_mb = lease_retained_mb(lease, &(struct retention){0});
    lease->is_gone = lease_due_action(lease) == CLOSE_DESTROY;
    if (!lease->is_gone &&
        !caps_plan(ctx->arena, ctx->config, &summary, *facts->others, &evictions, &cause)) {
        *chore =
            (struct chore){CHORE_CLOSE, "destroy",
                           arena_printf(ctx->arena, "%s; no room to retain it", chore->reason)};
        lease->is_gone = true;
    }
    if (lease->is_gone)
        return;
    predict_retained(lease, false);
    lease->retained_at = wall_clock();
    lease->evictions = evictions;
}

void chore_predict(const struct context *ctx, struct lease *lease, struct chore chore,
                   struct chore_facts *facts)
{
    if (chore.kind == CHORE_SETTLE)
        predict_settled(lease, facts);
    else if (chore.kind == CHORE_CLOSE)
        predict_close(ctx, lease, &chore, facts);
    else if (chore.kind == CHORE_RECORD_END || chore.kind == CHORE_STOP_IDLE)
        lease->status = text_equal(chore.verb, "fail") ? STATUS_FAILED : STATUS_STOPPED;
    else if (chore.kind == CHORE_DROP_RECORD)
        lease->is_gone = true;
    else
        apply(ctx, lease, chore, facts);
    if (lease->status == STATUS_STOPPED)
        lease->current.hold = NULL;
    if (chore.verb)
        report_action(ctx, chore.verb, lease->name, "%s", chore.reason);
}
