#include "core/copy/place.h"

#include "util/path.h"

void place_close(struct place *place)
{
    close_fd(&place->directory);
    transfer_close(&place->transfer);
    command_free(&place->command);
    batch_writer_free(&place->batch);
}

struct mounted {
    const char *target;
    bool is_tmpfs;
    bool read_only;
};

static void consider(const char *path, struct mounted candidate, struct mounted *innermost)
{
    if (path_within(path, candidate.target) && path_within(candidate.target, innermost->target))
        *innermost = candidate;
}

/* Later ones win, as they do when the container is made. */
static struct mounted mount_of(const struct place *place, const char *path)
{
    const struct use *use = place->use;
    struct volume_mount_list volumes =
        instance_volumes(place->ctx->arena, &use->lease.current, &use->instance);
    struct mounted found = {"/", false, use->service->read_only};
    struct string_list standard = use->service->read_only
                                      ? STRINGS("/dev", "/dev/shm", "/tmp", "/run")
                                      : STRINGS("/dev", "/dev/shm");
    FOR_EACH(target, standard)
        consider(path, (struct mounted){*target, true}, &found);
    FOR_EACH(target, use->plan->volatile_paths)
        consider(path, (struct mounted){*target, true}, &found);
    FOR_EACH(tmpfs, use->service->tmpfs)
        consider(path, (struct mounted){tmpfs->key, true}, &found);
    FOR_EACH(mount, use->service->mounts)
        consider(path, (struct mounted){mount->target, false, mount->read_only}, &found);
    FOR_EACH(volume, volumes)
        consider(path, (struct mounted){volume->target, false, volume->read_only}, &found);
    return found;
}

bool path_is_in_tmpfs(const struct context *ctx, const struct use *use, const char *path)
{
    return mount_of(&(struct place){ctx, use}, path_resolve(ctx->arena, "/", path)).is_tmpfs;
}

/* Looks at place->path, and follows it if it is a link and `follow` is set. */
static bool look(struct place *place, bool follow, struct error *err)
{
    const struct use *use = place->use;
    struct path_stat stat;
    place->kind = PATH_MISSING;
    if (!archive_stat(use->engine, place->ctx->arena, use->instance.container_id, place->path,
                      &stat, err))
        return forgive(err, ERROR_NOT_FOUND);
    place->kind = stat.is_directory ? PATH_DIRECTORY : PATH_OTHER;
    if (!follow || !stat.link_target)
        return true;
    place->path = path_resolve(place->ctx->arena, "/", stat.link_target);
    place->kind = PATH_DIRECTORY;
    return mount_of(place, place->path).is_tmpfs || look(place, false, err);
}

/*
 * One name at a time, since only the engine can say where a link leads, and it may lead into a
 * tmpfs.
 */
static bool descend(struct place *place, struct string_list names, bool follow_last,
                    struct error *err)
{
    struct arena *arena = place->ctx->arena;
    FOR_EACH(name, names) {
        if (place->kind == PATH_OTHER)
            return fail(err, ERROR_NOT_FOUND, "%s is not a directory", place->path);
        place->path = path_resolve(arena, place->path, *name);
        if (place->kind == PATH_MISSING || mount_of(place, place->path).is_tmpfs)
            continue;
        if (!look(place, follow_last || name + 1 < names.items + names.count, err))
            return false;
        place->existing =
            place->kind == PATH_DIRECTORY ? place->path : path_parent(arena, place->path);
    }
    return true;
}

/*
 * "No such path" and "no such container" are one answer, so before believing it, ask about the
 * root.
 */
static bool check_container_is_there(const struct place *place, struct error *err)
{
    const struct use *use = place->use;
    struct path_stat stat;
    if (archive_stat(use->engine, place->ctx->arena, use->instance.container_id, "/", &stat, err))
        return true;
    if (!forgive(err, ERROR_NOT_FOUND) ||
        !site_confirm(place->ctx, &use->lease.current.site, use->engine, err))
        return false;
    error_set(err, ERROR_CONFLICT, "the container of '%s' is gone", use->lease.name);
    return fail_hint(err, "`fred start %s` makes it again, on the same volumes", use->lease.name);
}

bool place_find(const struct context *ctx, const struct use *use, const char *path,
                bool follow_last, struct place *place, struct error *err)
{
    *place = (struct place){ctx, use, "/", PATH_DIRECTORY, "/", .directory = -1};
    if (!descend(place, text_split(ctx->arena, path_resolve(ctx->arena, "/", path) + 1, '/'),
                 follow_last, err))
        return false;
    struct mounted mount = mount_of(place, place->path);
    place->tmpfs = mount.is_tmpfs ? mount.target : NULL;
    if (place->tmpfs)
        return tmpfs_find(place, follow_last, err);
    return place->kind != PATH_MISSING || place->existing[1] ||
           check_container_is_there(place, err);
}

bool place_read(struct place *place, struct tree_source **source, struct error *err)
{
    if (place->tmpfs)
        return tmpfs_read(place, source, err);
    if (!archive_get(place->use->engine, place->use->instance.container_id, place->path,
                     &place->transfer, err))
        return false;
    *source =
        tar_source(transfer_reader(place->transfer),
                   (struct tar_source_options){.drop_first_name = place->path[1] != '\0',
                                               .offsets = transfer_id_offsets(place->transfer)});
    return true;
}

/*
 * The engine would make them root's. A sink that is not finished leaves its tar open for the next.
 */
static bool add_missing_parents(struct place *place, const char *base, const char *path,
                                struct error *err)
{
    const struct service_plan *plan = place->use->plan;
    const char *parent = path_parent(place->ctx->arena, path);
    if (path_within(place->existing, parent))
        return true;
    struct tree_entry entry = {"",        ENTRY_DIRECTORY, 0755,
                               plan->uid, plan->gid,       {.tv_sec = wall_clock() / SECOND}};
    AUTO_TREE_SINK struct tree_sink *sink =
        tar_sink(transfer_writer(place->transfer),
                 (struct tar_sink_options){.root_name = path_within(parent, base)});
    return add_missing_parents(place, base, parent, err) && sink->add(sink, &entry, NULL, err);
}

/*
 * For Docker as high up as it allows, since it refuses any relative link that points above this.
 * For Podman as low as can be, since only there does it follow links into a volume.
 */
static const char *unpacking_place(const struct place *place, struct mounted mount)
{
    if (archive_put_crosses_mounts(place->use->engine))
        return place->use->service->read_only ? mount.target : "/";
    return path_within(place->existing, mount.target) ? place->existing : mount.target;
}

bool place_write(struct place *place, struct place_write how, struct tree_sink **sink,
                 struct error *err)
{
    const struct use *use = place->use;
    const char *path =
        how.name ? path_resolve(place->ctx->arena, place->path, how.name) : place->path;
    if (place->tmpfs)
        return tmpfs_write(place, path, how, sink, err);
    struct mounted mount = mount_of(place, path);
    if (mount.is_tmpfs)
        return fail(err, ERROR_INVALID, "%s is a tmpfs; name it as the destination to copy into it",
                    path);
    if (mount.read_only) {
        error_set(err, ERROR_CONFLICT, "%s is read-only in '%s'", path, use->lease.name);
        return fail_hint(err, "copy into one of its volumes; `fred inspect` lists them");
    }
    const char *base = unpacking_place(place, mount);
    place->transfer = archive_put(use->engine, use->instance.container_id, base);
    *sink = tar_sink(transfer_writer(place->transfer),
                     (struct tar_sink_options){text_or(path_within(path, base), NULL), how.owner,
                                               how.keep_root});
    place->is_writing = true;
    return add_missing_parents(place, base, path, err);
}

bool place_finish(struct place *place, bool failed, struct error *err)
{
    if (place->tmpfs)
        return tmpfs_finish(place, failed, err);
    if (failed && err->kind == ERROR_CORRUPT && !place->is_writing)
        err->kind = ERROR_ENGINE;
    return !failed && (!place->is_writing || transfer_finish(place->transfer, err));
}
