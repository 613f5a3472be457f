#include "core/volume/links.h"

#include <errno.h>
#include <fcntl.h>

#include "core/tree/tar.h"
#include "docker/archive.h"
#include "util/path.h"

/* Each way of looking gives the first link on the way to `path`, and leaves *link alone if none. */

/* "a", "a/b" and "a/b/c". */
static struct string_list steps_to(struct arena *arena, const char *path)
{
    struct string_list steps = text_split(arena, path, '/');
    for (size_t i = 1; i < steps.count; i++)
        steps.items[i] = arena_printf(arena, "%s/%s", steps.items[i - 1], steps.items[i]);
    return steps;
}

static bool look_locally(struct arena *arena, int volume, const char *path, const char **link,
                         struct error *err)
{
    struct string_list steps = steps_to(arena, path);
    FOR_EACH(step, steps) {
        struct stat status;
        if (fstatat(volume, *step, &status, AT_SYMLINK_NOFOLLOW) < 0)
            return errno == ENOENT || errno == ENOTDIR ||
                   fail_errno(err, "cannot look at %s", *step);
        if (S_ISLNK(status.st_mode)) {
            *link = *step;
            break;
        }
    }
    return true;
}

static bool ask_engine(const struct helper *helper, const char *path, const char **link,
                       struct error *err)
{
    struct arena *arena = helper->ctx->arena;
    struct string_list steps = steps_to(arena, path);
    FOR_EACH(step, steps) {
        struct path_stat stat;
        if (!archive_stat(helper->engine, arena, helper->id,
                          path_resolve(arena, helper->mounted_at, *step), &stat, err))
            return forgive(err, ERROR_NOT_FOUND);
        if (stat.link_target) {
            *link = *step;
            break;
        }
    }
    return true;
}

/* Podman follows a link that it is asked about, and shows it only among its directory's entries. */
static bool search_archive(const struct helper *helper, const char *path, const char **link,
                           struct error *err)
{
    AUTO_TRANSFER struct transfer *get = NULL;
    const struct tree_entry *entry;
    if (!archive_get(helper->engine, helper->id, helper->mounted_at, &get, err))
        return false;
    AUTO_TREE_SOURCE struct tree_source *tree =
        tar_source(transfer_reader(get), (struct tar_source_options){.drop_first_name = true});
    while (!*link && tree->next(tree, &entry, err) && entry)
        if (entry->type == ENTRY_SYMLINK && path_within(path, entry->path))
            *link = arena_strdup(helper->ctx->arena, entry->path);
    return !err->kind;
}

static bool find_link(const struct volume_access *access, const struct volume *volume,
                      const char *path, const char **link, struct error *err)
{
    AUTO_CLOSE int fd = -1;
    AUTO_HELPER(helper);
    if (!volume_open_locally(access, volume, &fd, err))
        return false;
    if (fd >= 0)
        return look_locally(access->ctx->arena, fd, path, link, err);
    return volume_open_helper(access, volume, true, &helper, err) &&
           (engine_is_podman(access->engine) ? search_archive : ask_engine)(&helper, path, link,
                                                                            err);
}

bool volume_check_no_links(const struct volume_access *access, const struct volume *volume,
                           const char *path, struct error *err)
{
    const char *link = NULL;
    if (!find_link(access, volume, path, &link, err))
        return false;
    if (!link)
        return true;
    error_set(err, ERROR_FAILED, "%s/%s is a symlink, and would send the mount at %s/%s elsewhere",
              volume->path, link, volume->path, path);
    return fail_hint(err, "remove the link, or the mount");
}
