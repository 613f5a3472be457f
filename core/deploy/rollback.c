#include "core/deploy/rollback.h"

#include "core/lease/power.h"
#include "core/lease/settle.h"
#include "core/swarm.h"
#include "core/volume/fill.h"
#include "core/volume/host.h"

static bool remove_what_was_made(const struct context *ctx, struct lease *lease, struct error *err)
{
    struct lease scratch = *lease;
    scratch.leftovers = (struct leftover_list){0};
    lease_leave_behind(ctx->arena, &scratch, &lease->intent.next, &lease->current);
    if (lease_remove_leftovers(ctx, &scratch, err))
        return true;
    /* On another engine it shares no volume with the lease, which need not wait for that engine. */
    if (!lease_owns_data(lease) || text_equal(lease->intent.next.site.key, lease->current.site.key))
        return false;
    warning(ctx, "what was made for '%s' is left for `fred reap`: %s", lease->name, err->message);
    error_clear(err);
    FOR_EACH(leftover, scratch.leftovers)
        *APPEND(ctx->arena, lease->leftovers) = *leftover;
    return true;
}

/* The deploy may have given a volume that it took over another owner or another quota. */
static bool put_volumes_back(const struct context *ctx, const struct lease *lease,
                             struct error *err)
{
    FOR_EACH(old, lease->current.volumes) {
        const struct volume *changed = deployment_volume_named(&lease->intent.next, old->name);
        struct engine *engine;
        if (changed && changed->area.quota_mb != old->area.quota_mb &&
            !host_area_resize(ctx, &old->area, err))
            return false;
        if (!changed || (changed->uid == old->uid && changed->gid == old->gid))
            continue;
        if (!site_engine(ctx, &lease->current.site, &engine, err))
            return false;
        struct volume_access access = lease_volume_access(ctx, engine, lease, &lease->intent.next);
        if (!volume_give_root(&access, old, err))
            return false;
    }
    return true;
}

/* reap mends a hold of the wrong size, so a manager that is down need not stop a rollback. */
static void put_hold_back(const struct context *ctx, const struct lease *lease)
{
    AUTO_ERROR(cause);
    if (lease->current.hold && text_equal(lease->current.hold, lease->intent.next.hold) &&
        !swarm_restore_hold(ctx, lease, &cause))
        warning(ctx, "the hold of '%s' is left for `fred reap`: %s", lease->name, cause.message);
}

static void note_setback(const struct context *ctx, struct lease *lease,
                         const struct setback *setback)
{
    const char *phrase = text_or(setback->phrase, "interrupted");
    size_t callbacks = lease->callbacks.count;
    UNSHARE(ctx->arena, lease->releases);
    FOR_EACH(release, lease->releases) {
        if (release->status == RELEASE_DEPLOYING) {
            release->status = RELEASE_FAILED;
            release->error = arena_printf(ctx->arena, "%.2000s", setback->reason);
        }
    }
    if (!lease_owns_data(lease))
        lease->current.spec = lease->intent.next.spec;
    /* Whoever asked for this deploy is told of it. */
    const char *own_url = lease->current.spec.callback_url;
    lease->current.spec.callback_url = text_or(lease->intent.next.spec.callback_url, own_url);
    if (setback->is_failure) {
        lease->diagnostics = setback->diagnostics;
        lease_note_failure(ctx, lease, phrase, setback->reason);
    } else {
        lease_note(ctx, lease, "rolled back: %s", setback->reason);
        lease_notify(ctx, lease, OUTCOME_FAILED, phrase);
    }
    lease->current.spec.callback_url = own_url;
    if (setback->is_silent)
        lease->callbacks.count = callbacks;
}

bool deploy_roll_back(const struct context *ctx, struct lease *lease, const struct setback *setback,
                      struct error *err)
{
    if (!remove_what_was_made(ctx, lease, err))
        return false;
    if (!put_volumes_back(ctx, lease, err)) {
        if (err->kind == ERROR_ENGINE || err->kind == ERROR_INTERRUPTED)
            return false;
        warning(ctx, "a volume of '%s' keeps its new owner or quota: %s", lease->name,
                err->message);
        error_clear(err);
    }
    put_hold_back(ctx, lease);
    note_setback(ctx, lease, setback);
    if (lease->intent.is_new && !setback->is_failure) {
        /* The `rm` that cancelled it will find no record to tell of. */
        if (setback->is_silent)
            lease_notify(ctx, lease, OUTCOME_DEPROVISIONED, NULL);
        return lease_delete(ctx, lease, err);
    }
    if (!lease_owns_data(lease)) {
        lease->current.site = lease->intent.next.site;
        lease->intent.resume = STATUS_FAILED;
    }
    if (lease->intent.resume == STATUS_RETAINED)
        lease->expires_at = 0;
    return lease_resume(ctx, lease, err);
}
