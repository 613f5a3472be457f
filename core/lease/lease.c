#include "core/lease/lease.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/labels.h"
#include "util/unicode.h"

enum {
    HISTORY_LENGTH = 50,
    LONGEST_REASON = 2000
};

struct lease lease_new(const struct context *ctx, const char *name, const struct spec *spec)
{
    return (struct lease){.name = name,
                          .id = random_hex(ctx->arena, 32),
                          .status = STATUS_PROVISIONING,
                          .created_at = wall_clock(),
                          .current.spec = *spec};
}

const char *lease_group(const struct lease *lease)
{
    return lease->host_id ? lease->host_id : lease->id;
}

struct helper_client lease_as_client(const struct lease *lease)
{
    return (struct helper_client){lease_group(lease), lease->name, lease->current.spec.tenant};
}

bool lease_become(struct lease *lease, enum status status, struct error *err)
{
    if (status_may_become(lease->status, status)) {
        lease->status = status;
        return true;
    }
    error_set(err, ERROR_CONFLICT, "lease '%s' is %s", lease->name, status_names[lease->status]);
    return lease->status == STATUS_RETAINED &&
           fail_hint(err, "bring it back with `fred restore %s`", lease->name);
}

bool lease_intend(struct lease *lease, struct intent intent, enum status status, struct error *err)
{
    intent.resume = lease->status;
    if (!lease_become(lease, status, err))
        return false;
    lease->intent = intent;
    return true;
}

void lease_conclude(struct lease *lease, enum status status)
{
    require(status_may_become(lease->status, status) || status == lease->intent.resume);
    lease->status = status;
    lease->intent = (struct intent){0};
}

static const char *acting_user(struct arena *arena)
{
    enum {
        ROOM = 16384
    };
    AUTO_FREE char *room = xmalloc(ROOM);
    struct passwd entry;
    struct passwd *found = NULL;
    const char *name = getpwuid_r(geteuid(), &entry, room, ROOM, &found) == 0 && found
                           ? found->pw_name
                           : arena_printf(arena, "%u", geteuid());
    const char *behind_sudo = geteuid() == 0 ? text_or(getenv("SUDO_USER"), name) : name;
    return text_equal(behind_sudo, name) ? arena_strdup(arena, name)
                                         : arena_printf(arena, "%s (as %s)", behind_sudo, name);
}

/* Bounded, and valid UTF-8 wherever it was cut. */
static const char *storable(struct arena *arena, const char *text)
{
    AUTO_BUFFER(repaired);
    utf8_add_repaired(&repaired, text, min_size(strlen(text), LONGEST_REASON));
    return arena_strndup(arena, repaired.data, repaired.length);
}

void lease_note(const struct context *ctx, struct lease *lease, const char *format, ...)
{
    va_list values;
    va_start(values, format);
    AUTO_FREE char *what = xvasprintf(format, values);
    va_end(values);
    size_t dropped =
        lease->history.count >= HISTORY_LENGTH ? lease->history.count - HISTORY_LENGTH + 1 : 0;
    if (dropped)
        lease->history =
            (struct event_list){lease->history.items + dropped, lease->history.count - dropped};
    UNSHARE(ctx->arena, lease->history);
    *APPEND(ctx->arena, lease->history) =
        (struct event){wall_clock(), acting_user(ctx->arena), storable(ctx->arena, what)};
}

void lease_notify(const struct context *ctx, struct lease *lease, enum outcome outcome,
                  const char *phrase)
{
    const char *url = lease->current.spec.callback_url;
    if (url)
        *APPEND(ctx->arena, lease->callbacks) =
            (struct callback){random_hex(ctx->arena, 16),
                              url,
                              lease->name,
                              outcome,
                              phrase,
                              ctx->config->name,
                              outcome == OUTCOME_DEPROVISIONED && lease->status == STATUS_RETAINED,
                              wall_clock()};
}

void lease_note_failure(const struct context *ctx, struct lease *lease, const char *phrase,
                        const char *reason)
{
    lease->fail_count++;
    lease->last_error = storable(ctx->arena, reason);
    lease->diagnosed_at = wall_clock();
    lease_note(ctx, lease, "failed: %s", reason);
    lease_notify(ctx, lease, OUTCOME_FAILED, phrase);
}

bool lease_owns_data(const struct lease *lease)
{
    return lease->current.instances.count > 0;
}

bool lease_is_attached_job(const struct lease *lease)
{
    return lease->current.spec.kind == KIND_JOB && !lease->is_detached;
}

bool lease_is_unsettled(const struct lease *lease)
{
    return lease->intent.operation || lease->leftovers.count || lease->evictions.count ||
           lease->callbacks.count || lease->is_behind;
}

const struct deployment *lease_deployment(const struct lease *lease)
{
    bool is_first =
        lease->intent.operation == OPERATION_DEPLOY && !deployment_has_containers(&lease->current);
    return is_first ? &lease->intent.next : &lease->current;
}

void lease_leave_behind(struct arena *arena, struct lease *lease, const struct deployment *old,
                        const struct deployment *kept)
{
    struct leftover leftover = {.site = old->site,
                                .token = old->instances.count ? old->token : NULL};
    FOR_EACH(volume, old->volumes) {
        if (volume->name && !volume->borrowed &&
            !(kept && deployment_volume_named(kept, volume->name))) {
            struct volume *unwanted = APPEND(arena, leftover.volumes);
            *unwanted = *volume;
            unwanted->content = (struct part){0};
        }
    }
    leftover.hold = kept && text_equal(kept->hold, old->hold) ? NULL : old->hold;
    if (leftover.token || leftover.volumes.count || leftover.hold)
        *APPEND(arena, lease->leftovers) = leftover;
}

void lease_give_up_hold(struct arena *arena, struct lease *lease)
{
    if (lease->current.hold)
        *APPEND(arena, lease->leftovers) =
            (struct leftover){.site = lease->current.site, .hold = lease->current.hold};
    lease->current.hold = NULL;
}

void lease_promote(const struct context *ctx, struct lease *lease)
{
    struct deployment next = deployment_copy(ctx->arena, &lease->intent.next);
    bool is_new_life = lease->status == STATUS_PROVISIONING || lease->status == STATUS_RESTORING;
    FOR_EACH(volume, next.volumes)
        volume->content = (struct part){0};
    UNSHARE(ctx->arena, lease->releases);
    FOR_EACH(release, lease->releases) {
        if (release->status == RELEASE_DEPLOYING)
            *release = (struct release){release->version, RELEASE_ACTIVE, release->created_at, NULL,
                                        next.spec,        next.plans,     release->unknown};
        else if (release->status == RELEASE_ACTIVE)
            release->status = RELEASE_SUPERSEDED;
    }
    lease_leave_behind(ctx->arena, lease, &lease->current, &next);
    lease->current = next;
    lease->name = text_or(lease->intent.new_name, lease->name);
    lease->started_at = wall_clock();
    lease->expires_at = is_new_life ? deadline_after(next.spec.life.ttl) : lease->expires_at;
    lease->retained_at = lease->retained_until = lease->sweeps_without_volumes = 0;
    lease->retained_by_hand = lease->stopped_for_idleness = false;
    lease->last_error = NULL;
    lease->diagnostics = (struct diagnostic_list){0};
    lease_note(ctx, lease, "%s", text_or(lease->intent.reason, "deployed"));
    lease_conclude(lease, deployment_has_run_its_course(&next) ? STATUS_STOPPED : STATUS_READY);
    if (lease->status == STATUS_STOPPED)
        lease_give_up_hold(ctx->arena, lease);
    /* A job's outcome is its command's. */
    if (next.spec.kind != KIND_JOB)
        lease_notify(ctx, lease, OUTCOME_SUCCESS, NULL);
}

struct pair_list lease_labels(const struct context *ctx, const struct lease *lease,
                              const struct deployment *deployment)
{
    struct pair_list labels = object_labels(ctx, ROLE_LEASE);
    pairs_set(ctx->arena, &labels, LABEL_LEASE, text_or(lease->intent.new_name, lease->name));
    pairs_set(ctx->arena, &labels, LABEL_LEASE_ID, lease->id);
    pairs_set(ctx->arena, &labels, LABEL_TENANT, deployment->spec.tenant);
    pairs_set(ctx->arena, &labels, LABEL_ENGINE, text_or(deployment->site.key, ""));
    return labels;
}

struct volume_access lease_volume_access(const struct context *ctx, struct engine *engine,
                                         const struct lease *lease,
                                         const struct deployment *deployment)
{
    const char *image = deployment->plans.count ? deployment->plans.items[0].base.id : NULL;
    return (struct volume_access){ctx, engine, lease_as_client(lease), image,
                                  lease_labels(ctx, lease, deployment)};
}
