#include "core/lease/settle.h"

#include "core/deploy/rollback.h"
#include "core/lease/close.h"
#include "core/lease/containers.h"
#include "core/lease/power.h"
#include "core/spec/rules.h"
#include "core/swarm.h"
#include "util/interrupt.h"

void lease_release(struct held_lease *held)
{
    close_fd(&held->lock);
}

bool lease_lock(const struct context *ctx, const char *name, struct held_lease *held,
                struct error *err)
{
    return check_name("lease", name, err) &&
           context_lock(ctx, LOCK_LEASE, name, LOCK_EXCLUSIVE, &held->lock, err);
}

int removal_watch_begin(const struct context *ctx, const char *name)
{
    int fd = lock_open(ctx->store, LOCK_CANCEL, name);
    interrupt_watch_lock(fd);
    return fd;
}

void removal_watch_end(int *fd)
{
    interrupt_watch_lock(-1);
    close_fd(fd);
}

static bool remove_from_engine(const struct context *ctx, const struct lease *lease,
                               struct leftover *leftover, struct error *err)
{
    struct engine *engine;
    struct lease_containers found;
    struct deployment old = {.site = leftover->site, .token = leftover->token};
    if (!leftover->token && !leftover->volumes.count)
        return true;
    /* Jobs have borrowed the volumes of the deployment that is going only if none is to follow. */
    if (!lease_find_containers(ctx, lease, &old, &engine, &found, err) ||
        !containers_remove(engine, lease->status == STATUS_DEPROVISIONING ? found.all : found.own,
                           err) ||
        !containers_remove(engine, found.helpers, err))
        return false;
    leftover->token = NULL;
    while (leftover->volumes.count) {
        if (!volume_remove(ctx, engine, &leftover->volumes.items[leftover->volumes.count - 1], err))
            return false;
        leftover->volumes.count--;
    }
    return true;
}

/* reap finds a hold by its label, so one that cannot be removed now need not be remembered. */
static void release_hold(const struct context *ctx, struct leftover *leftover)
{
    AUTO_ERROR(cause);
    if (leftover->hold && !swarm_release(ctx, &leftover->site, leftover->hold, &cause))
        warning(ctx, "a hold is left for `fred reap`: %s", cause.message);
    leftover->hold = NULL;
}

bool lease_remove_leftovers(const struct context *ctx, struct lease *lease, struct error *err)
{
    struct leftover_list remaining = {0};
    FOR_EACH(leftover, lease->leftovers) {
        AUTO_ERROR(later);
        if (remove_from_engine(ctx, lease, leftover, remaining.count ? &later : err))
            release_hold(ctx, leftover);
        else
            *APPEND(ctx->arena, remaining) = *leftover;
    }
    lease->leftovers = remaining;
    return !remaining.count;
}

static bool clear_up(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_ERROR(later);
    if (lease->is_gone || !lease_is_unsettled(lease))
        return true;
    bool ok = lease_remove_leftovers(ctx, lease, err) && lease_carry_out_evictions(ctx, lease, err);
    return lease_save(ctx, lease, ok ? err : &later) && ok;
}

void lease_tidy(const struct context *ctx, struct lease *lease)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    if (!clear_up(ctx, lease, &cause))
        warning(ctx, "some of what '%s' no longer needs is left for `fred reap`: %s", lease->name,
                cause.message);
}

static bool undo_snapshot(const struct context *ctx, struct lease *lease, struct error *err)
{
    struct engine *engine;
    struct lease_containers found;
    if (!lease_find_containers(ctx, lease, &lease->current, &engine, &found, err))
        return false;
    /* Running ones too: the engine may still be at work on the dead process's pause. */
    struct container_list up = containers_in_state(ctx->arena, found.all, CONTAINER_PAUSED);
    FOR_EACH(container, found.all)
        if (container->state == CONTAINER_RUNNING)
            *APPEND(ctx->arena, up) = *container;
    if (!containers_unpause(engine, up, err) || !containers_remove(engine, found.helpers, err))
        return false;
    lease_conclude(lease, lease->status);
    return lease_save(ctx, lease, err);
}

static bool settle_intent(const struct context *ctx, struct lease *lease, struct error *err)
{
    switch (lease->intent.operation) {
    case OPERATION_NONE:
        return true;
    case OPERATION_DEPLOY:
        return deploy_roll_back(ctx, lease, &(struct setback){.reason = "interrupted"}, err);
    case OPERATION_START:
        return lease_undo_start(ctx, lease, err);
    case OPERATION_SNAPSHOT:
        return undo_snapshot(ctx, lease, err);
    case OPERATION_STOP:
        return lease_finish_stop(ctx, lease, err);
    case OPERATION_RETAIN:
        return lease_finish_retain(ctx, lease, err);
    case OPERATION_DESTROY:
        return lease_finish_destroy(ctx, lease, err);
    }
    return true;
}

bool lease_settle(const struct context *ctx, struct lease *lease, struct error *err)
{
    return settle_intent(ctx, lease, err) && clear_up(ctx, lease, err);
}

void lease_settle_or_warn(const struct context *ctx, struct lease *lease)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    if (!lease_settle(ctx, lease, &cause))
        warning(ctx, "`fred reap` will put '%s' in order: %s", lease->name, cause.message);
}

bool lease_load_settled(const struct context *ctx, const char *name, struct held_lease *held,
                        struct error *err)
{
    struct lease *lease = &held->lease;
    if (!lease_load(ctx, name, lease, err))
        return false;
    const char *operation = operation_name(lease->intent.operation);
    if (!settle_intent(ctx, lease, err)) {
        /* An operation that could not be finished may have been undone instead, which will do. */
        if (lease->intent.operation) {
            /* Callers take ERROR_NOT_FOUND to mean that the name is free. */
            err->kind = err->kind == ERROR_NOT_FOUND ? ERROR_FAILED : err->kind;
            return fail_while(err, "cannot settle the interrupted %s of '%s'", operation, name);
        }
        warning(ctx, "the interrupted %s of '%s' was undone: %s", operation, name, err->message);
        error_clear(err);
    }
    if (lease->is_gone)
        return lease_load(ctx, name, lease, err);
    lease_tidy(ctx, lease);
    return true;
}

bool lease_acquire(const struct context *ctx, const char *name, struct held_lease *held,
                   struct error *err)
{
    return lease_lock(ctx, name, held, err) && lease_load_settled(ctx, name, held, err);
}
