#include "core/lease/reclaim.h"

#include "core/lease/admit.h"
#include "core/lease/close.h"
#include "core/lease/observe.h"
#include "core/lease/settle.h"

static bool is_due(const struct context *ctx, const struct summary *lease)
{
    bool is_dead_job = lease->is_job && !lock_is_held(ctx->store, LOCK_ACTIVITY, lease->name);
    return summary_is_overdue(lease, 0) || deadline_passed(lease->retained_until) ||
           lease->operation || is_dead_job;
}

static bool reclaim_one(const struct context *ctx, const struct summary *summary)
{
    AUTO_ERROR(cause);
    AUTO_HELD_LEASE(held);
    struct context impatient = *ctx;
    impatient.lock_timeout = 0;
    if (!lease_lock(&impatient, summary->name, &held, &cause))
        return false;
    if (!lease_load_settled(ctx, summary->name, &held, &cause))
        return cause.kind == ERROR_NOT_FOUND;
    if (!is_due(ctx, summary) &&
        (!lease_refresh(ctx, &held.lease, NULL, &cause) || held.lease.status == STATUS_READY))
        return false;
    if (!lease_is_due(ctx, &held.lease) || lease_expire(ctx, &held.lease, &cause))
        return true;
    warning(ctx, "cannot close '%s', which is past its deadline: %s", summary->name, cause.message);
    return false;
}

bool reclaim_room(const struct context *ctx, const char *except, bool asks_engines)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(cause);
    struct context scratch = context_in(ctx, &arena);
    struct summary_list all = {0};
    struct unreadable_list unreadable = {0};
    bool reclaimed = false;
    scratch.actions = NULL;
    if (!census_take(&scratch, &all, &unreadable, &cause))
        return false;
    FOR_EACH(other, all)
        if ((is_due(ctx, other) || (asks_engines && other->may_end)) &&
            !text_equal(other->name, except))
            reclaimed = reclaim_one(&scratch, other) || reclaimed;
    return reclaimed;
}
