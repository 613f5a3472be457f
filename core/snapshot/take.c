#include "core/snapshot/take.h"

#include "core/lease/activity.h"
#include "core/lease/settle.h"
#include "core/snapshot/capture.h"
#include "util/interrupt.h"

/* 2026-01-05T10:00:00Z as 20260105T100000Z. */
static const char *name_from_time(struct arena *arena, int64_t time)
{
    const char *date = strings_join(arena, text_split(arena, format_time(arena, time), '-'), "");
    return strings_join(arena, text_split(arena, date, ':'), "");
}

static const char *free_name(const struct context *ctx, const char *lease, const char *wanted)
{
    const char *name = wanted;
    for (int suffix = 2; snapshot_exists(ctx, (struct snapshot_ref){lease, name}); suffix++)
        name = arena_printf(ctx->arena, "%s-%d", wanted, suffix);
    return name;
}

bool snapshot_take_held(const struct context *ctx, const struct lease *lease,
                        const struct snapshot_request *request, struct snapshot *snapshot,
                        struct error *err)
{
    AUTO_CLOSE int protection = -1;
    struct capture capture;
    int64_t now = wall_clock();
    const char *name = request->name ? request->name : name_from_time(ctx->arena, now);
    struct capture_request what = {.with_volumes = true,
                                   .pause = request->pause,
                                   .keep_bases = true,
                                   .limit = request->max_size};
    if (!protect_objects(ctx, &protection, err) || !capture_lease(ctx, lease, what, &capture, err))
        return false;
    *snapshot = (struct snapshot){
        .lease = lease->name,
        .lease_id = lease->id,
        .name =
            !request->name || request->may_add_suffix ? free_name(ctx, lease->name, name) : name,
        .is_unnamed = !request->name,
        .created_at = now,
        .expires_at = deadline_after(request->ttl),
        .added_bytes = capture.added_bytes,
        .contents = capture.contents,
    };
    return snapshot_save(ctx, snapshot, err);
}

static bool drop_older(const struct context *ctx, const struct snapshot *newest, int64_t keep,
                       struct error *err)
{
    struct snapshot_list all;
    struct unreadable_list unreadable = {0};
    if (!snapshot_load_all(ctx, newest->lease, &all, &unreadable, err))
        return false;
    int64_t kept = newest->is_unnamed;
    for (size_t i = all.count; i-- > 0;) {
        const struct snapshot *old = &all.items[i];
        /* An earlier lease of the same name has snapshots of its own. */
        if (!old->is_unnamed || !text_equal(old->lease_id, newest->lease_id) ||
            text_equal(old->name, newest->name) || kept++ < keep)
            continue;
        if (!snapshot_delete(ctx, (struct snapshot_ref){old->lease, old->name}, err) &&
            !forgive(err, ERROR_NOT_FOUND))
            return false;
    }
    return true;
}

static bool check_can_snapshot(const struct context *ctx, const struct lease *lease,
                               const char *name, struct error *err)
{
    if (!lease_owns_data(lease))
        return fail(err, ERROR_CONFLICT, "it is %s, and has nothing to keep",
                    status_names[lease->status]);
    if (lease->current.spec.kind == KIND_JOB)
        return fail(err, ERROR_CONFLICT, "it is a job, which lasts only as long as its command");
    return !name || snapshot_check_absent(ctx, (struct snapshot_ref){lease->name, name}, err);
}

static bool take_with_intent(const struct context *ctx, struct lease *lease,
                             const struct snapshot_request *request, struct snapshot *snapshot,
                             struct error *err)
{
    AUTO_ERROR(later);
    if (!lease_intend(lease, (struct intent){OPERATION_SNAPSHOT}, lease->status, err) ||
        !lease_save(ctx, lease, err))
        return false;
    if (!snapshot_take_held(ctx, lease, request, snapshot, err)) {
        lease_settle_or_warn(ctx, lease);
        return false;
    }
    lease_note(ctx, lease, "snapshot %s", snapshot->name);
    lease_conclude(lease, lease->status);
    if (!lease_save(ctx, lease, &later) ||
        (request->keep_last && !drop_older(ctx, snapshot, request->keep_last, &later)))
        warning(ctx, "the snapshot is taken, but: %s", later.message);
    return true;
}

bool snapshot_take(const struct context *ctx, const char *lease_name,
                   const struct snapshot_request *request, struct snapshot *snapshot,
                   struct error *err)
{
    AUTO_HELD_LEASE(held);
    AUTO_ACTIVITY(activity);
    if ((request->name && !check_snapshot_name(request->name, err)) ||
        !lease_acquire(ctx, lease_name, &held, err))
        return false;
    return (check_can_snapshot(ctx, &held.lease, request->name, err) &&
            activity_begin(ctx, lease_name, &activity, err) &&
            take_with_intent(ctx, &held.lease, request, snapshot, err)) ||
           fail_while(err, "cannot snapshot '%s'", lease_name);
}
