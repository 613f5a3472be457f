#include "core/volume/host.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/magic.h>
#include <sys/vfs.h>
#include <unistd.h>

#include "core/labels.h"
#include "core/volume/quota.h"
#include "state/record.h"
#include "util/file.h"

#define ZFS_SUPER_MAGIC 0x2fc12fc1

static const char *area_path(struct arena *arena, const struct host_area *area)
{
    return arena_printf(arena, "%s/%s", area->root, area->name);
}

const char *host_volume_path(struct arena *arena, const struct volume *volume)
{
    return arena_printf(arena, "%s/%s", area_path(arena, &volume->area), volume->name);
}

const char *host_area_prefix(const struct context *ctx)
{
    return arena_printf(ctx->arena, "fred-%s-", store_suffix(ctx));
}

static const char *marker_path(const struct context *ctx, const char *root)
{
    return arena_printf(ctx->arena, "%s/.fred-%s", root, ctx->store->id);
}

/* The store's own note that it has marked this root. */
static const char *note_path(const struct context *ctx, const char *root)
{
    struct digest digest = digest_of_text(root);
    return arena_printf(ctx->arena, "volume-root-%.16s.json", digest.hex);
}

bool host_root_check(const struct context *ctx, const char *root, struct error *err)
{
    if (file_exists(marker_path(ctx, root)))
        return true;
    if (errno != ENOENT)
        return fail_errno(err, "cannot look into the volume root %s", root);
    error_set(err, ERROR_FAILED,
              "the volume root %s is not mounted: it lacks the marker that fred left there", root);
    return fail_hint(err, "mount it; if its data is gone for good, `touch %s`",
                     marker_path(ctx, root));
}

bool host_root_filesystem(const struct context *ctx, enum volume_filesystem *filesystem,
                          struct error *err)
{
    const struct config *config = ctx->config;
    struct statfs status;
    if (statfs(config->volume_data_path, &status) < 0)
        return fail(err, ERROR_INVALID, "volume_data_path: cannot use %s: %m",
                    config->volume_data_path);
    uint32_t magic = (uint32_t)status.f_type;
    enum volume_filesystem found = magic == BTRFS_SUPER_MAGIC ? FILESYSTEM_BTRFS
                                   : magic == XFS_SUPER_MAGIC ? FILESYSTEM_XFS
                                   : magic == ZFS_SUPER_MAGIC ? FILESYSTEM_ZFS
                                                              : FILESYSTEM_UNSET;
    *filesystem = config->volume_filesystem ? config->volume_filesystem : found;
    bool is_zfs_fuse = *filesystem == FILESYSTEM_ZFS && magic == FUSE_SUPER_MAGIC;
    if (*filesystem == FILESYSTEM_PLAIN || is_zfs_fuse || (found && *filesystem == found))
        return true;
    error_set(err, ERROR_INVALID, "volume_data_path: %s is not on %s", config->volume_data_path,
              text_or(volume_filesystem_names[*filesystem], "btrfs, xfs or zfs"));
    return fail_hint(err,
                     "see whether it is mounted; `volume_filesystem: plain` does without quotas");
}

static bool mark_root(const struct context *ctx, const char *root, struct error *err)
{
    AUTO_JSON json_object *note = record_new();
    AUTO_CLOSE int marker = open(marker_path(ctx, root), O_WRONLY | O_CREAT | O_CLOEXEC, 0644);
    json_set_text(note, "path", root);
    if (marker < 0)
        return fail_errno(err, "cannot write in the volume root %s", root);
    return directory_sync(AT_FDCWD, root, err) &&
           record_write(ctx->store, note_path(ctx, root), note, WRITE_REPLACE, err);
}

bool host_root_prepare(const struct context *ctx, struct engine *engine, struct host_area *area,
                       struct error *err)
{
    area->root = ctx->config->volume_data_path;
    if (!text_starts_with(engine_endpoint(engine)->address, "unix://") || geteuid() != 0)
        return fail(err, ERROR_INVALID,
                    "volume_data_path needs fred to run as root, on the engine's own host");
    /* Files copied into a stopped container would land beside the directory, and be lost. */
    if (engine_is_podman(engine))
        return fail(err, ERROR_INVALID,
                    "volume_data_path cannot be used with Podman, which mounts such a volume only "
                    "while its container runs");
    if (store_has(ctx->store, note_path(ctx, area->root)))
        return host_root_check(ctx, area->root, err) &&
               host_root_filesystem(ctx, &area->filesystem, err);
    return host_root_filesystem(ctx, &area->filesystem, err) && mark_root(ctx, area->root, err);
}

bool host_area_resize(const struct context *ctx, const struct host_area *area, struct error *err)
{
    return host_root_check(ctx, area->root, err) &&
           (quota_driver(area->filesystem)->set_limit(area, area_path(ctx->arena, area), err) ||
            fail_while(err, "cannot set the disk quota"));
}

bool host_volume_create(const struct context *ctx, const struct volume *volume, struct error *err)
{
    const char *area = area_path(ctx->arena, &volume->area);
    const char *path = host_volume_path(ctx->arena, volume);
    if (!host_root_check(ctx, volume->area.root, err) ||
        (!file_exists(area) &&
         !quota_driver(volume->area.filesystem)->create(&volume->area, area, err)))
        return false;
    /* A lease can make setuid files, so no user of the host may get in. */
    if (chmod(area, 0700) < 0)
        return fail_errno(err, "cannot protect %s", area);
    if (!host_area_resize(ctx, &volume->area, err))
        return false;
    if ((mkdir(path, 0755) < 0 && errno != EEXIST) || chmod(path, 0755) < 0)
        return fail_errno(err, "cannot make %s", path);
    return directory_sync(AT_FDCWD, area, err) && directory_sync(AT_FDCWD, volume->area.root, err);
}

bool host_volume_exists(const struct context *ctx, const struct volume *volume, bool *exists,
                        struct error *err)
{
    const struct quota_driver *driver = quota_driver(volume->area.filesystem);
    const char *path = host_volume_path(ctx->arena, volume);
    if (!host_root_check(ctx, volume->area.root, err))
        return false;
    *exists = file_exists(path);
    if (!*exists && errno != ENOENT)
        return fail_errno(err, "cannot look at %s", path);
    return *exists || !driver->check_mounted || driver->check_mounted(&volume->area, err);
}

static bool holds_only(struct string_list names, const char *name)
{
    return names.count == 0 || (names.count == 1 && text_equal(names.items[0], name));
}

bool host_volume_remove(const struct context *ctx, const struct volume *volume, struct error *err)
{
    const char *area = area_path(ctx->arena, &volume->area);
    struct string_list names;
    if (!host_root_check(ctx, volume->area.root, err))
        return false;
    if (!directory_list(ctx->arena, AT_FDCWD, area, &names, err))
        return forgive(err, ERROR_NOT_FOUND);
    /* The whole area at once if it can be: that is quick, and works when the quota is used up. */
    if (holds_only(names, volume->name))
        return quota_driver(volume->area.filesystem)->destroy(&volume->area, area, err);
    return remove_tree(AT_FDCWD, host_volume_path(ctx->arena, volume), err);
}

bool host_volume_list(const struct context *ctx, struct volume_list *volumes, struct error *err)
{
    struct host_area area = {.root = ctx->config->volume_data_path};
    struct string_list areas;
    *volumes = (struct volume_list){0};
    if (!area.root || !store_has(ctx->store, note_path(ctx, area.root)))
        return true;
    if (!host_root_check(ctx, area.root, err) ||
        !host_root_filesystem(ctx, &area.filesystem, err) ||
        !directory_list(ctx->arena, AT_FDCWD, area.root, &areas, err))
        return false;
    FOR_EACH(area_name, areas) {
        struct string_list names = {0};
        area.name = *area_name;
        if (text_starts_with(area.name, host_area_prefix(ctx)) &&
            !directory_list(ctx->arena, AT_FDCWD, area_path(ctx->arena, &area), &names, err) &&
            !forgive(err, ERROR_NOT_FOUND))
            return false;
        FOR_EACH(name, names)
            *APPEND(ctx->arena, *volumes) = (struct volume){.name = *name, .area = area};
    }
    return true;
}
