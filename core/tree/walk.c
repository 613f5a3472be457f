#include "core/tree/walk.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "util/file.h"
#include "util/map.h"

struct level {
    struct level *above;
    int fd;
    struct arena arena;
    struct string_list names;
    size_t next;
    size_t path_length;
};

struct walker {
    struct tree_root root;
    enum tree_dialect dialect;
    bool started;
    bool owes_opaque;
    struct level *level;
    struct buffer path;
    struct buffer link;
    struct walked current;

    struct arena arena;
    struct string_list first_names; /* of the files that have several */
    struct map by_inode;            /* places in `first_names` */
};

struct walker *walker_new(struct tree_root root, enum tree_dialect dialect)
{
    struct walker *walker = xmalloc(sizeof(*walker));
    *walker = (struct walker){.root = root, .dialect = dialect};
    return walker;
}

static void leave_directory(struct walker *walker)
{
    struct level *level = walker->level;
    walker->level = level->above;
    close_fd(&level->fd);
    arena_release(&level->arena);
    free(level);
}

void walker_free(struct walker **walker)
{
    if (!*walker)
        return;
    while ((*walker)->level)
        leave_directory(*walker);
    buffer_free(&(*walker)->path);
    buffer_free(&(*walker)->link);
    arena_release(&(*walker)->arena);
    map_free(&(*walker)->by_inode);
    free(*walker);
    *walker = NULL;
}

static bool cannot_read(const struct walker *walker, struct error *err)
{
    return fail_errno(err, "cannot read %s",
                      walker->path.length ? walker->path.data : walker->root.name);
}

static bool enter_directory(struct walker *walker, struct location at, struct error *err)
{
    int fd = openat(at.directory, at.name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return errno == ENOENT || cannot_read(walker, err);
    struct level *level = xmalloc(sizeof(*level));
    *level = (struct level){.above = walker->level, .fd = fd, .path_length = walker->path.length};
    walker->level = level;
    char flag = 0;
    walker->owes_opaque =
        walker->dialect == TREE_UPPER && fgetxattr(fd, OPAQUE_XATTR, &flag, 1) == 1 && flag == 'y';
    return directory_list(&level->arena, fd, ".", &level->names, err) ||
           forgive(err, ERROR_NOT_FOUND) || fail_while(err, "in %s", buffer_text(&walker->path));
}

static bool read_link(struct walker *walker, struct location at, struct error *err)
{
    for (size_t room = 256;; room *= 2) {
        buffer_truncate(&walker->link, 0);
        ssize_t length =
            readlinkat(at.directory, at.name, buffer_reserve(&walker->link, room), room);
        if (length < 0)
            return cannot_read(walker, err);
        if ((size_t)length < room) {
            buffer_commit(&walker->link, (size_t)length);
            walker->current.entry.link = walker->link.data;
            return true;
        }
    }
}

static void recognise_hard_link(struct walker *walker)
{
    struct tree_entry *entry = &walker->current.entry;
    const struct stat *status = &walker->current.status;
    AUTO_FREE char *inode =
        xasprintf("%ju:%ju", (uintmax_t)status->st_dev, (uintmax_t)status->st_ino);
    int64_t place;
    if (map_get(&walker->by_inode, inode, &place)) {
        entry->type = ENTRY_HARD_LINK;
        entry->link = walker->first_names.items[place];
        entry->size = 0;
    } else {
        map_put(&walker->by_inode, inode, (int64_t)walker->first_names.count);
        strings_add(&walker->arena, &walker->first_names,
                    arena_strdup(&walker->arena, entry->path));
    }
}

static bool describe(struct walker *walker, struct location at, enum entry_type type,
                     struct error *err)
{
    const struct stat *status = &walker->current.status;
    struct tree_entry *entry = &walker->current.entry;
    *entry = (struct tree_entry){buffer_text(&walker->path),
                                 type,
                                 status->st_mode & 07777,
                                 status->st_uid,
                                 status->st_gid,
                                 status->st_mtim,
                                 .size = type == ENTRY_FILE ? status->st_size : 0,
                                 .device = status->st_rdev};
    if (walker->dialect == TREE_UPPER && !check_not_whiteout_name(entry->path, err))
        return false;
    if (type == ENTRY_DIRECTORY)
        return enter_directory(walker, at, err);
    if (walker->dialect == TREE_UPPER && type == ENTRY_CHAR_DEVICE && !entry->device)
        walker->current = (struct walked){{entry->path, ENTRY_WHITEOUT}};
    else if (status->st_nlink > 1)
        recognise_hard_link(walker);
    return entry->type != ENTRY_SYMLINK || read_link(walker, at, err);
}

/* Moves to the next name. False when there is none. */
static bool step(struct walker *walker, struct location *at)
{
    if (!walker->started) {
        walker->started = true;
        *at = (struct location){walker->root.parent, walker->root.name};
        return true;
    }
    while (walker->level && walker->level->next == walker->level->names.count)
        leave_directory(walker);
    struct level *level = walker->level;
    if (!level)
        return false;
    *at = (struct location){level->fd, level->names.items[level->next++]};
    buffer_truncate(&walker->path, level->path_length);
    buffer_add_item(&walker->path, "/", at->name);
    return true;
}

bool walker_next(struct walker *walker, const struct walked **walked, struct error *err)
{
    *walked = &walker->current;
    if (walker->owes_opaque) {
        walker->owes_opaque = false;
        walker->current = (struct walked){{walker->current.entry.path, ENTRY_OPAQUE}};
        return true;
    }
    struct location at;
    while (step(walker, &at)) {
        enum entry_type type;
        if (fstatat(at.directory, at.name, &walker->current.status, AT_SYMLINK_NOFOLLOW) < 0) {
            if (errno != ENOENT || !walker->level)
                return cannot_read(walker, err);
        } else if (entry_type_of(walker->current.status.st_mode, &type)) {
            return describe(walker, at, type, err);
        }
    }
    *walked = NULL;
    return true;
}
