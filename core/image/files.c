#include "core/image/files.h"

#include <string.h>

#include "core/tree/tar.h"
#include "util/path.h"

/* An image may be hostile, and must not fill the memory. */
enum {
    MOST_DIRECTORIES = 100000
};

bool image_files_resolve(struct image_files *files, const char *path, const char **resolved,
                         struct path_stat *stat, struct error *err)
{
    const struct helper *helper = &files->helper;
    struct arena *arena = helper->ctx->arena;
    *resolved = NULL;
    if (archive_stat(helper->engine, arena, helper->id, path, stat, err) &&
        (!stat->link_target ||
         archive_stat(helper->engine, arena, helper->id, path = stat->link_target, stat, err))) {
        *resolved = path;
        return true;
    }
    /* A path below a file, and a loop of links, fail in the same way as the engine itself may. */
    files->has_doubts = files->has_doubts || err->kind == ERROR_FAILED;
    return forgive(err, ERROR_NOT_FOUND) || forgive(err, ERROR_FAILED);
}

static bool open_tree(const struct image_files *files, const char *path, struct transfer **get,
                      struct tree_source **tree, struct error *err)
{
    if (!archive_get(files->helper.engine, files->helper.id, path, get, err))
        return false;
    *tree = tar_source(
        transfer_reader(*get),
        (struct tar_source_options){.drop_first_name = true, .offsets = transfer_id_offsets(*get)});
    return true;
}

bool image_files_read(struct image_files *files, const char *path, struct buffer *text,
                      struct error *err)
{
    AUTO_TRANSFER struct transfer *get = NULL;
    AUTO_TREE_SOURCE struct tree_source *tree = NULL;
    const struct tree_entry *entry;
    struct path_stat stat;
    if (!image_files_resolve(files, path, &path, &stat, err) || !path || stat.is_directory)
        return !err->kind;
    if (!open_tree(files, path, &get, &tree, err) || !tree->next(tree, &entry, err))
        return false;
    if (entry && entry->size > 16 * MIB)
        return fail(err, ERROR_IMAGE, "the image's %s is larger than 16 MiB", path);
    for (struct file_piece piece = {0};
         entry && tree->read(tree, &piece, err) && piece.bytes.length;)
        buffer_add(text, piece.bytes.data, piece.bytes.length);
    return !err->kind;
}

static bool list_owned(struct arena *arena, struct tree_source *tree, const char *root,
                       bool only_children, struct owned_directory_list *found, struct error *err)
{
    const struct tree_entry *entry;
    while (found->count < MOST_DIRECTORIES && tree->next(tree, &entry, err) && entry)
        if (entry->type == ENTRY_DIRECTORY && (entry->uid || entry->gid) && *entry->path &&
            !(only_children && strchr(entry->path, '/')))
            *APPEND(arena, *found) = (struct owned_directory){
                path_resolve(arena, root, entry->path), {entry->uid, entry->gid}};
    return !err->kind;
}

static bool make_index(struct image_files *files, struct error *err)
{
    AUTO_TRANSFER struct transfer *export = NULL;
    if (files->is_indexed)
        return true;
    files->is_indexed = true;
    if (!archive_export(files->helper.engine, files->helper.id, &export, err))
        return false;
    AUTO_TREE_SOURCE struct tree_source *tree =
        tar_source(transfer_reader(export), (struct tar_source_options){0});
    return list_owned(files->helper.ctx->arena, tree, "/", false, &files->index, err);
}

static bool look_up_owner(struct image_files *files, const char *path, struct account *owner,
                          struct error *err)
{
    if (!make_index(files, err))
        return false;
    FOR_EACH(directory, files->index)
        if (text_equal(directory->path, path))
            *owner = directory->owner;
    return true;
}

bool image_files_owner(struct image_files *files, const char *path, struct account *owner,
                       struct error *err)
{
    AUTO_TRANSFER struct transfer *get = NULL;
    AUTO_TREE_SOURCE struct tree_source *tree = NULL;
    const struct tree_entry *entry;
    struct path_stat stat;
    *owner = (struct account){0};
    if (!image_files_resolve(files, path, &path, &stat, err) || !path)
        return !err->kind;
    if (!archive_tells_owners(files->helper.engine))
        return look_up_owner(files, path, owner, err);
    if (!open_tree(files, path, &get, &tree, err) || !tree->next(tree, &entry, err))
        return false;
    if (entry)
        *owner = (struct account){entry->uid, entry->gid};
    return true;
}

bool image_files_owned_children(struct image_files *files, const char *parent,
                                struct owned_directory_list *children, struct error *err)
{
    AUTO_TRANSFER struct transfer *get = NULL;
    AUTO_TREE_SOURCE struct tree_source *tree = NULL;
    struct arena *arena = files->helper.ctx->arena;
    *children = (struct owned_directory_list){0};
    if (archive_tells_owners(files->helper.engine))
        return open_tree(files, parent, &get, &tree, err) &&
               list_owned(arena, tree, parent, true, children, err);
    if (!make_index(files, err))
        return false;
    FOR_EACH(directory, files->index) {
        const char *name = path_within(directory->path, parent);
        if (!text_is_empty(name) && !strchr(name, '/'))
            *APPEND(arena, *children) = *directory;
    }
    return true;
}
