#include "core/snapshot/sources.h"

#include <fcntl.h>

#include "core/labels.h"
#include "core/local.h"
#include "core/snapshot/backlog.h"
#include "core/snapshot/scan.h"
#include "core/tree/check.h"
#include "core/tree/overlay.h"
#include "core/tree/spool.h"
#include "core/tree/tar.h"
#include "docker/archive.h"
#include "docker/image.h"
#include "docker/save.h"
#include "util/interrupt.h"
#include "util/unicode.h"
#include "util/workers.h"

static bool prepare_volume(struct lease_tree *tree, struct error *err)
{
    bool exists;
    if (!volume_exists(tree->access, tree->volume, &exists, err))
        return false;
    if (!exists)
        return fail(err, ERROR_NOT_FOUND, "its volume %s is gone from the engine",
                    tree->volume->name);
    if (!volume_open_locally(tree->access, tree->volume, &tree->fd, err))
        return false;
    tree->way = tree->fd >= 0 ? WAY_LOCAL : WAY_HELPER;
    return tree->way == WAY_LOCAL ||
           volume_open_helper(tree->access, tree->volume, true, &tree->helper, err);
}

static bool prepare_root(struct lease_tree *tree, struct error *err)
{
    const struct volume_access *access = tree->access;
    struct mount upper = {MOUNT_BIND, tree->instance->upper_directory, .read_only = true};
    const char *why_not;
    tree->way = WAY_COMMIT;
    if (!upper.source)
        return true;
    if (!local_access(access->ctx, access->engine, &why_not, err))
        return false;
    tree->fd = why_not ? -1 : open(upper.source, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (tree->fd >= 0)
        tree->way = WAY_LOCAL;
    else if (archive_tells_owners(access->engine))
        tree->way = WAY_HELPER;
    return tree->way != WAY_HELPER ||
           helper_open(access->ctx, access->engine,
                       (struct helper_request){tree->instance->image, access->client, &upper},
                       &tree->helper, err);
}

bool lease_tree_prepare(struct lease_tree *tree, struct error *err)
{
    return tree->volume ? prepare_volume(tree, err) : prepare_root(tree, err);
}

static struct packer packer_for(const struct lease_tree *tree)
{
    struct packer packer = packer_new(tree->target, !tree->volume);
    packer.mount_points = tree->mount_points;
    return packer;
}

static void keep_result(struct lease_tree *tree, const struct packer *packer)
{
    tree->part = tree->volume || packer->part.files ? packer->part : (struct part){0};
    tree->has_own_changes = packer->has_own_changes;
}

static bool read_locally(struct lease_tree *tree, struct error *err)
{
    const struct context *ctx = tree->access->ctx;
    AUTO_PACKER struct packer packer = packer_for(tree);
    struct scan_request request = {ctx->store,
                                   {tree->fd, "."},
                                   tree->volume ? TREE_PLAIN : TREE_UPPER,
                                   tree->volume ? tree->volume->name
                                                : tree->instance->container_name};
    if (!scan_directory(&request, &packer, ctx->arena, err))
        return false;
    keep_result(tree, &packer);
    return true;
}

/* Takes over `source`. What could not be restored must not be stored, so it is checked here too. */
static bool pack_from_engine(struct lease_tree *tree, struct tree_source *source, struct error *err)
{
    AUTO_TREE_SOURCE struct tree_source *checked = checked_source(source);
    AUTO_PACKER struct packer packer = packer_for(tree);
    if (!packer_add_tree(&packer, checked, err) ||
        !packer_finish(&packer, tree->access->ctx->arena, err))
        return err->kind == ERROR_CORRUPT &&
               fail(err, ERROR_ENGINE, "the engine's copy is not whole: %s", err->message);
    keep_result(tree, &packer);
    return true;
}

/* A commit turns a real file named like a whiteout into a deletion, without a word. */
static bool list_changes(const struct lease_tree *tree, struct container_changes *changes,
                         struct error *err)
{
    return container_changes(tree->access->engine, tree->access->ctx->arena,
                             tree->instance->container_id, changes, err) &&
           (!changes->named_like_whiteouts.count ||
            check_not_whiteout_name(changes->named_like_whiteouts.items[0] + 1, err));
}

static int compare_paths(const void *a, const void *b)
{
    return tree_path_compare(*(const char *const *)a, *(const char *const *)b);
}

/*
 * The engine does not send the attribute that marks a directory as made anew, so what that hides
 * has to come from its list of changes.
 */
struct deletions {
    struct task task;
    const struct lease_tree *tree;
    struct string_list paths;
    bool are_mangled; /* that list cannot spell a name that is not UTF-8 */
    _Atomic bool are_known;
};

static bool list_deletions(struct task *task, struct error *err)
{
    struct deletions *deletions = CONTAINER_OF(task, struct deletions, task);
    struct container_changes changes = {0};
    bool ok = list_changes(deletions->tree, &changes, err);
    deletions->paths = changes.deleted;
    FOR_EACH(path, deletions->paths) {
        deletions->are_mangled =
            deletions->are_mangled || text_contains(*path, REPLACEMENT_CHARACTER);
        *path += **path == '/';
    }
    SORT(deletions->paths, compare_paths);
    deletions->are_known = true;
    return ok;
}

static bool commit(struct lease_tree *tree, struct error *err)
{
    const struct context *ctx = tree->access->ctx;
    tree->way = WAY_COMMIT;
    return container_commit(tree->access->engine, ctx->arena, tree->instance->container_id,
                            store_filter(ctx, LABEL_ROLE, "helper"), &tree->committed_image, err);
}

static bool open_archive(const struct lease_tree *tree, struct transfer **get, struct error *err)
{
    return archive_get(tree->access->engine, tree->helper.id, tree->helper.mounted_at, get, err);
}

static struct tree_source *archive_source(const struct transfer *get, struct reader *from,
                                          enum tree_dialect dialect)
{
    return tar_source(from, (struct tar_source_options){dialect, .drop_first_name = true,
                                                        .offsets = transfer_id_offsets(get)});
}

static bool read_volume_through_helper(struct lease_tree *tree, struct error *err)
{
    AUTO_TRANSFER struct transfer *get = NULL;
    return open_archive(tree, &get, err) &&
           pack_from_engine(tree, archive_source(get, transfer_reader(get), TREE_PLAIN), err);
}

/* The engine works out the changes and the archive side by side, which shortens the pause. */
static bool read_root_through_helper(struct lease_tree *tree, struct error *err)
{
    struct deletions deletions = {.task.run = list_deletions, .tree = tree};
    AUTO_WORKERS struct workers *workers = workers_new(1);
    AUTO_TRANSFER struct transfer *get = NULL;
    AUTO_BACKLOG(backlog);
    AUTO_ERROR(later);
    workers_submit(workers, &deletions.task);
    bool ok = open_archive(tree, &get, err) &&
              backlog_gather(&backlog, tree->access->ctx->store, transfer_reader(get),
                             &deletions.are_known, err);
    if (!workers_wait(workers, &deletions.task, ok ? err : &later) || !ok)
        return false;
    if (deletions.are_mangled)
        return commit(tree, err);
    return pack_from_engine(tree,
                            with_deletions(archive_source(get, &backlog.reader, TREE_UPPER),
                                           deletions.paths.items, deletions.paths.count),
                            err);
}

bool lease_tree_read(struct lease_tree *tree, struct error *err)
{
    struct container_changes changes;
    if (tree->way == WAY_COMMIT)
        return list_changes(tree, &changes, err) && commit(tree, err);
    if (tree->way == WAY_LOCAL)
        return read_locally(tree, err);
    return tree->volume ? read_volume_through_helper(tree, err)
                        : read_root_through_helper(tree, err);
}

bool lease_tree_finish(struct lease_tree *tree, struct error *err)
{
    const struct context *ctx = tree->access->ctx;
    struct engine *engine = tree->access->engine;
    AUTO_CLOSE int saved_file = -1;
    struct saved_image saved;
    struct image below;
    int sorting_file;
    if (tree->way != WAY_COMMIT)
        return true;
    if (!image_inspect(engine, ctx->arena, tree->instance->image, &below, err) ||
        !store_make_scratch(ctx->store, &saved_file, err) ||
        !image_save(engine, ctx->arena, tree->committed_image, saved_file, &saved, err))
        return false;
    /* Without changes, a commit adds no layer. */
    if (saved.layers.count <= below.layers.count)
        return true;
    struct reader *top = &saved.layers.items[saved.layers.count - 1].reader;
    return store_make_scratch(ctx->store, &sorting_file, err) &&
           pack_from_engine(
               tree,
               sorted_source(
                   tar_source(top, (struct tar_source_options){TREE_LAYER, .may_be_gzipped = true,
                                                               .drop_host_xattrs = true}),
                   sorting_file),
               err);
}

void lease_tree_close(struct lease_tree *tree)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    close_fd(&tree->fd);
    helper_close(&tree->helper);
    if (tree->committed_image && !image_remove(tree->access->engine, tree->committed_image, &cause))
        warning(tree->access->ctx, "a scratch image is left for `fred reap`: %s", cause.message);
    tree->committed_image = NULL;
}
