#include "core/lease/activity.h"

#include <sys/stat.h>

bool activity_begin(const struct context *ctx, const char *lease, struct activity *activity,
                    struct error *err)
{
    struct context patient = *ctx;
    /* Whoever only looks at this lock holds it for an instant; that is no reason to give up. */
    patient.lock_timeout = ctx->lock_timeout == NEVER ? NEVER : max_i64(ctx->lock_timeout, SECOND);
    return context_lock(&patient, LOCK_ACTIVITY, lease, LOCK_SHARED, &activity->fd, err) &&
           (futimens(activity->fd, NULL) == 0 ||
            fail_errno(err, "cannot note the use of '%s'", lease));
}

void activity_end(struct activity *activity)
{
    /* Without this the idle time counts from the start of the use, which is still a bound. */
    BEST_EFFORT(activity->fd < 0 || futimens(activity->fd, NULL) == 0);
    close_fd(&activity->fd);
}

int64_t activity_last(const struct context *ctx, const char *lease, int64_t started_at)
{
    if (lock_is_held(ctx->store, LOCK_ACTIVITY, lease))
        return wall_clock();
    return max_i64(started_at, lock_touched_at(ctx->store, LOCK_ACTIVITY, lease));
}
