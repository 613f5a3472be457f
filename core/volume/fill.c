#include "core/volume/fill.h"

#include <unistd.h>

#include "core/tree/extract.h"
#include "core/tree/tar.h"
#include "docker/archive.h"

/*
 * The tar is unpacked at the helper's root, with the mount point in every name. At the mount point
 * itself Docker would skip the entry for the volume's root, and refuse links that point above.
 */
static struct tree_sink *sink_into(const struct helper *helper, struct transfer **put)
{
    bool from_root = archive_put_crosses_mounts(helper->engine);
    *put = archive_put(helper->engine, helper->id, from_root ? "/" : helper->mounted_at);
    return tar_sink(
        transfer_writer(*put),
        (struct tar_sink_options){.root_name = from_root ? helper->mounted_at + 1 : NULL});
}

static bool fill_through_engine(const struct volume_access *access, const struct volume *volume,
                                struct tree_source *source, struct error *err)
{
    AUTO_HELPER(helper);
    if (!volume_open_helper(access, volume, false, &helper, err))
        return false;
    AUTO_TRANSFER struct transfer *put = NULL;
    AUTO_TREE_SINK struct tree_sink *sink = sink_into(&helper, &put);
    return tree_copy(source, sink, err) && transfer_finish(put, err);
}

static bool fill_directory(int fd, struct tree_source *source, struct error *err)
{
    AUTO_TREE_SINK struct tree_sink *sink =
        disk_sink((struct tree_root){fd, "."}, (struct extract_options){EXTRACT_EXACT});
    return tree_copy(source, sink, err);
}

bool volume_fill_from(const struct volume_access *access, const struct volume *volume,
                      struct tree_source *source, struct error *err)
{
    AUTO_CLOSE int fd = -1;
    return volume_open_locally(access, volume, &fd, err) &&
           (fd < 0 ? fill_through_engine(access, volume, source, err)
                   : fill_directory(fd, source, err));
}

bool volume_fill(const struct volume_access *access, const struct volume *volume, bool durable,
                 struct error *err)
{
    const struct context *ctx = access->ctx;
    AUTO_CLOSE int fd = -1;
    if (!volume_open_locally(access, volume, &fd, err) ||
        (fd < 0 && !check_holes_fit(ctx->config->snapshot_max_size, &volume->content, err)))
        return false;
    AUTO_TREE_SOURCE struct tree_source *source =
        part_source(ctx->store, &volume->content, TREE_PLAIN,
                    (struct part_progress){ctx->reporter,
                                           arena_printf(ctx->arena, "restoring %s", volume->path)});
    bool ok =
        fd < 0 ? fill_through_engine(access, volume, source, err) : fill_directory(fd, source, err);
    if (ok && fd >= 0 && durable && syncfs(fd) < 0)
        ok = fail_errno(err, "cannot sync it");
    return ok || fail_while(err, "cannot restore %s", volume->path);
}

static bool give_root_through_engine(const struct volume_access *access,
                                     const struct volume *volume, struct error *err)
{
    AUTO_HELPER(helper);
    struct path_stat stat;
    if (!volume_open_helper(access, volume, false, &helper, err) ||
        !archive_stat(access->engine, access->ctx->arena, helper.id, helper.mounted_at, &stat, err))
        return false;
    struct tree_entry root = {"",          ENTRY_DIRECTORY, stat.mode,
                              volume->uid, volume->gid,     {.tv_sec = wall_clock() / SECOND}};
    AUTO_TRANSFER struct transfer *put = NULL;
    AUTO_TREE_SINK struct tree_sink *sink = sink_into(&helper, &put);
    return sink->add(sink, &root, NULL, err) && sink->finish(sink, err) &&
           transfer_finish(put, err);
}

bool volume_give_root(const struct volume_access *access, const struct volume *volume,
                      struct error *err)
{
    AUTO_CLOSE int fd = -1;
    if (!volume_open_locally(access, volume, &fd, err))
        return false;
    if (fd < 0)
        return give_root_through_engine(access, volume, err);
    return fchown(fd, (uid_t)volume->uid, (gid_t)volume->gid) == 0 ||
           fail_errno(err, "cannot change the owner of %s", volume->path);
}
