#include "core/insight/doctor.h"

#include <inttypes.h>
#include <sys/stat.h>
#include <sys/statvfs.h>

#include "core/lease/admit.h"
#include "core/notify/outbox.h"
#include "core/reap/orphans.h"
#include "core/reap/reap.h"
#include "core/snapshot/snapshot.h"
#include "core/volume/host.h"
#include "util/spawn.h"

static void examine_config(const struct context *ctx, struct findings *f)
{
    AUTO_ERROR(cause);
    const struct config *config = ctx->config;
    const char *secret;
    findings_add(f, FINDING_OK, "config", "%s", text_or(config->path, "none; the defaults apply"));
    if (config->keys_without_effect.count)
        findings_add(f, FINDING_INFO, "config", "these keys have no effect: %s",
                     strings_join(ctx->arena, config->keys_without_effect, ", "))
            ->hint = "they are for a daemon, which fred does not have; they can be removed";
    if (config->callback_secret_file &&
        !config_callback_secret(ctx->arena, config, &secret, &cause))
        add_fault(f, "config", "%s", cause.message)->hint =
            "callbacks cannot be signed until that file holds the secret";
    if (!config->network_isolation)
        findings_add(f, FINDING_WARNING, "config",
                     "network_isolation is off: all tenants share one network")
            ->hint = "switch it on unless all tenants trust each other";
}

static void examine_free_space(const struct context *ctx, struct findings *f, const char *where,
                               const char *path)
{
    struct statvfs status;
    if (statvfs(path, &status) < 0)
        return;
    int64_t free_bytes = (int64_t)(status.f_bavail * status.f_frsize);
    enum finding_level level = free_bytes < MIB   ? FINDING_ERROR
                               : free_bytes < GIB ? FINDING_WARNING
                                                  : FINDING_OK;
    findings_add(f, level, where, "%s has %s free", path, format_size(ctx->arena, free_bytes))
        ->hint =
        level ? "remove snapshots or retained leases and run `fred reap`, or enlarge the filesystem"
              : NULL;
}

static void examine_store(const struct context *ctx, struct findings *f)
{
    const struct store *store = ctx->store;
    mode_t allowed = store->directory_mode & ACCESSPERMS;
    struct string_list guarded = STRINGS("leases", "snapshots", "blobs", "outbox");
    size_t errors = f->errors;
    FOR_EACH(name, guarded) {
        struct stat status;
        if (fstatat(store->fd, *name, &status, 0) == 0 && (status.st_mode & ACCESSPERMS) != allowed)
            add_fault(f, "state", "%s/%s has mode %o, and should have %o: records hold secrets",
                      store->path, *name, status.st_mode & ACCESSPERMS, allowed)
                ->hint = arena_printf(
                ctx->arena, "chmod -R %s %s",
                allowed & S_IRWXG ? "g+rwX,o=" : "go=", shell_quote(ctx->arena, store->path));
    }
    if (f->errors == errors)
        findings_add(f, FINDING_OK, "state", "%s, %s (store %.8s)", store->path,
                     allowed & S_IRWXG ? "shared with its group" : "private", store->id);
    examine_free_space(ctx, f, "state", store->path);
}

static void examine_volume_root(const struct context *ctx, struct findings *f)
{
    AUTO_ERROR(cause);
    enum volume_filesystem filesystem = FILESYSTEM_UNSET;
    struct volume_list volumes;
    const char *root = ctx->config->volume_data_path;
    if (root && !(host_volume_list(ctx, &volumes, &cause) &&
                  host_root_filesystem(ctx, &filesystem, &cause))) {
        findings_add_error(f, "volumes", &cause);
        return;
    }
    if (filesystem > FILESYSTEM_PLAIN)
        findings_add(f, FINDING_OK, "volumes", "directories under %s, with %s quotas", root,
                     volume_filesystem_names[filesystem]);
    else
        findings_add(f, FINDING_INFO, "volumes", "%s: disk sizes are counted, but not enforced",
                     root ? "plain directories" : "the engine's own")
            ->hint = "for quotas, set volume_data_path to a directory on btrfs, xfs or zfs";
    if (root)
        examine_free_space(ctx, f, "volumes", root);
}

static void examine_lease(const struct context *ctx, struct findings *f,
                          const struct survey *survey, const struct lease *lease)
{
    struct lease_view view = survey_lease(ctx->arena, survey, lease);
    const char *where = arena_printf(ctx->arena, "lease %s", lease->name);
    if (lease_is_unsettled(lease) && !lock_is_held(ctx->store, LOCK_LEASE, lease->name))
        findings_add(f, FINDING_WARNING, where, "its %s was interrupted",
                     text_or(operation_name(lease->intent.operation), "clean-up"))
            ->hint = "run `fred reap`";
    if (lease_should_move(&view))
        findings_add(f, FINDING_WARNING, where, "its node %s is being drained",
                     view.site->node->name)
            ->hint = arena_printf(ctx->arena, "fred move %s", lease->name);
    FOR_EACH(volume, lease->current.volumes)
        if (view.is_checked && !lease->intent.operation && volume->name && !volume->area.root &&
            !map_get(&survey->volume_names, volume->name, NULL) && lease_exists(ctx, lease->name) &&
            !lock_is_held(ctx->store, LOCK_LEASE, lease->name))
            add_fault(f, where, "its volume at %s is gone from the engine", volume->path)->hint =
                "restore a snapshot with --replace, or remove the lease";
}

static void examine_reaping(const struct context *ctx, struct findings *f, struct lease_list leases)
{
    AUTO_ERROR(cause);
    struct string_list overdue = {0};
    struct string_list waiting = {0};
    int64_t last = last_good_sweep(ctx);
    FOR_EACH(lease, leases)
        if (deadline_passed(lease->status == STATUS_RETAINED ? lease->retained_until
                                                             : lease->expires_at))
            strings_add(ctx->arena, &overdue, lease->name);
    const char *swept =
        last ? arena_printf(ctx->arena, "the last good sweep was %s ago",
                            format_duration(ctx->arena, max_i64(wall_clock() - last, SECOND)))
             : "no sweep has run yet";
    const char *remedy = "run `fred reap` from cron, or `systemctl enable --now fred-reap.timer`";
    if (overdue.count)
        findings_add(f, FINDING_WARNING, "reap", "past their deadline: %.300s; %s",
                     strings_join(ctx->arena, overdue, ", "), swept)
            ->hint = remedy;
    else
        findings_add(f, last ? FINDING_OK : FINDING_INFO, "reap", "%s", swept)->hint =
            last ? NULL : remedy;
    if (outbox_list(ctx, &waiting, &cause) && waiting.count)
        findings_add(f, FINDING_WARNING, "callbacks", "%zu not yet delivered", waiting.count)
            ->hint = "`fred reap` tries again, and says why they fail";
}

/* If a new lease has taken the orphan's name, `rm --purge` would destroy that lease instead. */
static const char *removal_hint(const struct context *ctx, const char *owner, const char *by_hand)
{
    AUTO_ERROR(cause);
    struct lease lease;
    if (!owner || lease_load(ctx, owner, &lease, &cause))
        return arena_printf(ctx->arena, "then `%s`", by_hand);
    return arena_printf(ctx->arena, "then `fred rm --purge %s`", owner);
}

static const char *rescue_hint(const struct context *ctx, const struct orphan *orphan,
                               const char *owner)
{
    struct arena *arena = ctx->arena;
    if (orphan->volume.area.root) {
        const char *path = shell_quote(arena, host_volume_path(arena, &orphan->volume));
        return arena_printf(arena, "save it with `tar -C %s -czf %s.tar.gz .`, %s", path,
                            orphan->name,
                            removal_hint(ctx, owner, arena_printf(arena, "rm -r %s", path)));
    }
    const char *docker = arena_printf(arena, "docker -H %s",
                                      shell_quote(arena, orphan->site->site.endpoint.address));
    const char *purge =
        removal_hint(ctx, owner,
                     arena_printf(arena, "%s %s %s", docker,
                                  orphan->container ? "rm -f" : "volume rm", orphan->name));
    if (orphan->container)
        return arena_printf(arena, "save it with `%s export -o %s.tar %s`, %s", docker,
                            orphan->name, orphan->name, purge);
    return arena_printf(
        arena,
        "save it with `c=$(%s create -v %s:/v IMAGE x); %s cp $c:/v - >%s.tar; %s rm $c`, %s",
        docker, orphan->name, docker, orphan->name, docker, purge);
}

static void examine_orphans(const struct context *ctx, struct findings *f,
                            const struct survey *survey)
{
    AUTO_ERROR(cause);
    struct orphan_search search;
    /* A volume root that cannot be read has been reported already. */
    if (!orphans_find(ctx, survey, &search, &cause))
        return;
    FOR_EACH(orphan, search.orphans)
        findings_add(f, FINDING_WARNING, "orphans", "the %s %s has no record",
                     orphan->container ? "container" : "volume", orphan->name)
            ->hint = rescue_hint(ctx, orphan, orphan_owner(ctx, &search, orphan));
}

void doctor_examine(const struct context *ctx, struct findings *f)
{
    AUTO_ERROR(cause);
    AUTO_SURVEY(survey);
    struct lease_list leases = {0};
    struct snapshot_list snapshots = {0};
    struct unreadable_list unreadable = {0};
    examine_config(ctx, f);
    examine_store(ctx, f);
    if (!lease_load_all(ctx, &leases, &unreadable, &cause) ||
        !snapshot_load_all(ctx, NULL, &snapshots, &unreadable, &cause))
        findings_add_error(f, "state", &cause);
    FOR_EACH(record, unreadable)
        add_fault(f, "records", "%s", record->message)->hint =
            text_or(record->hint, "check its permissions");
    if (!unreadable.count)
        findings_add(f, FINDING_OK, "records", "%zu lease%s and %zu snapshot%s, all readable",
                     leases.count, plural((int64_t)leases.count), snapshots.count,
                     plural((int64_t)snapshots.count));
    survey_take(ctx, leases, SURVEY_EVERYTHING, &survey);
    FOR_EACH(view, survey.sites)
        examine_engine(ctx, f, view);
    FOR_EACH(swarm, survey.swarms)
        examine_swarm(ctx, f, swarm);
    examine_volume_root(ctx, f);
    FOR_EACH(lease, leases)
        examine_lease(ctx, f, &survey, lease);
    examine_orphans(ctx, f, &survey);
    examine_reaping(ctx, f, leases);
}
