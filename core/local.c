#include "core/local.h"

#include <fcntl.h>
#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "core/labels.h"
#include "core/site.h"
#include "docker/volume.h"
#include "state/record.h"
#include "util/file.h"
#include "util/path.h"

/* Tells a directory from a copy of it. */
static const char *fingerprint(struct arena *arena, const char *path)
{
    struct statx status;
    if (!path || statx(AT_FDCWD, path, 0, STATX_INO | STATX_BTIME, &status) < 0)
        return NULL;
    return arena_printf(arena, "%u:%u:%llu:%lld.%u", status.stx_dev_major, status.stx_dev_minor,
                        status.stx_ino, status.stx_btime.tv_sec, status.stx_btime.tv_nsec);
}

/* A unix socket may be forwarded from anywhere. A volume with a new random name cannot be. */
static bool prove_shared(const struct context *ctx, struct engine *engine,
                         const char **volumes_directory, struct error *err)
{
    AUTO_CLOSE int protection = -1;
    struct engine_volume probe;
    const char *name = arena_printf(ctx->arena, "fred-probe-%s", random_hex(ctx->arena, 24));
    struct volume_config config = {name, object_labels(ctx, ROLE_HELPER)};
    if (!protect_objects(ctx, &protection, err) ||
        !engine_volume_create(engine, ctx->arena, &config, &probe, err))
        return false;
    bool appeared = text_contains(probe.mountpoint, name) && file_exists(probe.mountpoint);
    *volumes_directory =
        appeared ? path_parent(ctx->arena, path_parent(ctx->arena, probe.mountpoint)) : NULL;
    return engine_volume_remove(engine, name, err);
}

static bool shares_directories(const struct context *ctx, struct engine *engine, bool *shares,
                               struct error *err)
{
    struct site site = {0};
    if (!site_describe(ctx, engine, &site, err))
        return false;
    const char *cache_name = arena_printf(ctx->arena, "local-%s", site.key);
    AUTO_JSON json_object *known = cache_read(ctx->store, cache_name);
    const char *directory = json_get_text(known, "directory");
    *shares = directory && text_equal(json_get_text(known, "address"), site.endpoint.address) &&
              text_equal(text_or(fingerprint(ctx->arena, directory), ""),
                         json_get_text(known, "fingerprint"));
    if (*shares)
        return true;
    if (!prove_shared(ctx, engine, &directory, err))
        return false;
    *shares = directory != NULL;
    AUTO_JSON json_object *proof = record_new();
    json_set_text(proof, "address", site.endpoint.address);
    json_set_text(proof, "directory", directory);
    json_set_text(proof, "fingerprint", fingerprint(ctx->arena, directory));
    cache_write(ctx->store, cache_name, proof);
    return true;
}

bool local_access(const struct context *ctx, struct engine *engine, const char **why_not,
                  struct error *err)
{
    const struct engine_info *info;
    bool shares = false;
    if (ctx->config->engine_source_only)
        *why_not = "snapshot_source is `engine`";
    else if (!text_starts_with(engine_endpoint(engine)->address, "unix://"))
        *why_not = "the engine is reached over the network";
    else if (geteuid() != 0)
        *why_not = "only root can read the engine's directories";
    else if (!engine_info(engine, &info, err) ||
             (!info->remaps_users && !shares_directories(ctx, engine, &shares, err)))
        return false;
    else if (info->remaps_users)
        *why_not = "the engine maps users, so owners on disk are not the containers'";
    else
        *why_not = shares ? NULL : "the engine's directories cannot be seen from here";
    return true;
}

bool give_to_container_root(const struct engine_info *info, const char *path, struct error *err)
{
    struct id_offsets root = info->root_on_host;
    return !root.uid || lchown(path, (uid_t)root.uid, (gid_t)root.gid) == 0 ||
           fail_errno(err, "cannot change the owner of %s", path);
}

bool local_process_is_in(int64_t pid, const char *container_id)
{
    AUTO_ARENA(arena);
    return pid > 0 &&
           text_contains(file_peek(&arena, arena_printf(&arena, "/proc/%" PRId64 "/cgroup", pid)),
                         container_id);
}

/* With metacopy or redirects, an upper directory leans on the layers below it. */
static bool overlay_feature_is_on(struct arena *arena, const char *options, const char *feature)
{
    const char *by_default =
        file_peek(arena, arena_printf(arena, "/sys/module/overlay/parameters/%s", feature));
    if (text_contains(options, arena_printf(arena, ",%s=", feature)))
        return text_contains(options, arena_printf(arena, ",%s=on", feature));
    return !text_starts_with(by_default, "N");
}

/* The containerd store does not say where the directory is, but the kernel does. */
static const char *mounted_upper_directory(struct arena *arena, const struct container *container)
{
    enum {
        MOUNT_POINT = 4
    };
    const char *table =
        file_peek(arena, arena_printf(arena, "/proc/%" PRId64 "/mountinfo", container->pid));
    struct string_list lines = text_split(arena, text_or(table, ""), '\n');
    FOR_EACH(line, lines) {
        struct string_list fields = text_split(arena, *line, ' ');
        const char *options = fields.items[fields.count - 1];
        const char *upper = strstr(options, ",upperdir=/");
        if (fields.count <= MOUNT_POINT || !text_equal(fields.items[MOUNT_POINT], "/") ||
            !text_contains(*line, " - overlay ") || !upper)
            continue;
        upper += strlen(",upperdir=");
        const char *path = arena_strndup(arena, upper, strcspn(upper, ","));
        bool is_plain = !overlay_feature_is_on(arena, options, "metacopy") &&
                        !overlay_feature_is_on(arena, options, "redirect_dir") &&
                        !text_contains(options, "userxattr");
        return is_plain && !strchr(path, '\\') ? path : NULL;
    }
    return NULL;
}

const char *find_upper_directory(const struct context *ctx, const struct engine_info *info,
                                 const struct container *container)
{
    AUTO_ARENA(scratch);
    if (info->plain_overlay)
        return arena_strdup(ctx->arena, container->upper_directory);
    if (!info->containerd_store || info->remaps_users ||
        !local_process_is_in(container->pid, container->id))
        return NULL;
    return arena_strdup(ctx->arena, mounted_upper_directory(&scratch, container));
}
