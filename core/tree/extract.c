#include "core/tree/extract.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "util/interrupt.h"
#include "util/text.h"

/* A directory gets its metadata last: filling it moves its time, and its mode may forbid that. */
struct open_directory {
    struct open_directory *above;
    int fd;
    struct arena arena;
    struct tree_entry entry;
};

struct disk_sink {
    struct tree_sink sink;
    struct extract_options options;
    struct cursor cursor;
    struct cursor link_cursor;
    struct open_directory *directory;
};

static bool cannot_write(const struct disk_sink *self, const struct tree_entry *entry,
                         struct error *err)
{
    return fail_errno(err, "cannot write %s", text_or(entry->path, self->cursor.root.name));
}

static bool is_exact(const struct disk_sink *self)
{
    return self->options.fidelity == EXTRACT_EXACT;
}

static bool set_owner(const struct disk_sink *self, const struct tree_entry *entry,
                      struct location at)
{
    const struct owner_rule *rule = &self->options.owner;
    return !is_exact(self) ||
           fchownat(at.directory, at.name, (uid_t)(rule->replace ? rule->uid : entry->uid),
                    (gid_t)(rule->replace ? rule->gid : entry->gid),
                    AT_SYMLINK_NOFOLLOW | AT_EMPTY_PATH) == 0;
}

static mode_t mode_of(const struct disk_sink *self, const struct tree_entry *entry)
{
    return is_exact(self) ? entry->mode : entry->mode & ~(mode_t)(S_ISUID | S_ISGID);
}

/* In this order, because a change of owner clears the setuid bit and the capabilities. */
static bool set_metadata(const struct disk_sink *self, const struct tree_entry *entry, int fd)
{
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, entry->mtime};
    if (!set_owner(self, entry, (struct location){fd, ""}) || fchmod(fd, mode_of(self, entry)) < 0)
        return false;
    FOR_EACH(xattr, entry->xattrs)
        if (is_exact(self) && xattr_is_portable(xattr->name) &&
            fsetxattr(fd, xattr->name, xattr->value.data, xattr->value.length, 0) < 0)
            return false;
    return futimens(fd, times) == 0;
}

static void drop_directory(struct disk_sink *self)
{
    struct open_directory *directory = self->directory;
    self->directory = directory->above;
    close_fd(&directory->fd);
    arena_release(&directory->arena);
    free(directory);
}

/* Completes the directories that `path` is not in; all of them if it is NULL. */
static bool leave_directories(struct disk_sink *self, const char *path, struct error *err)
{
    while (self->directory && !(path && tree_path_is_below(path, self->directory->entry.path))) {
        if (!set_metadata(self, &self->directory->entry, self->directory->fd))
            return cannot_write(self, &self->directory->entry, err);
        drop_directory(self);
    }
    return true;
}

static bool add_directory(struct disk_sink *self, const struct tree_entry *entry,
                          struct location at)
{
    bool existed = mkdirat(at.directory, at.name, 0700) < 0;
    if (existed && errno != EEXIST)
        return false;
    AUTO_CLOSE int fd =
        openat(at.directory, at.name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0 || (existed && !*entry->path && self->options.keep_root))
        return fd >= 0;
    struct open_directory *directory = xmalloc(sizeof(*directory));
    *directory = (struct open_directory){.above = self->directory, .fd = take_fd(&fd)};
    directory->entry = tree_entry_copy(&directory->arena, entry);
    self->directory = directory;
    return true;
}

/* After a failure to make something: removes the file in its way, if that was the reason. */
static bool make_way(struct location at)
{
    return errno == EEXIST && unlinkat(at.directory, at.name, 0) == 0;
}

static bool write_piece(int fd, struct file_piece piece)
{
    while (piece.bytes.length) {
        ssize_t written = pwrite(fd, piece.bytes.data, piece.bytes.length, piece.offset);
        if (written < 0)
            return false;
        piece.offset += (int64_t)bytes_take(&piece.bytes, (size_t)written).length;
    }
    return true;
}

static bool add_file(struct disk_sink *self, const struct tree_entry *entry, struct location at,
                     struct tree_source *content, struct error *err)
{
    const int flags = O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC;
    AUTO_CLOSE int fd = openat(at.directory, at.name, flags, 0600);
    if (fd < 0 && make_way(at))
        fd = openat(at.directory, at.name, flags, 0600);
    if (fd < 0)
        return cannot_write(self, entry, err);
    int64_t end = 0;
    while (end < entry->size) {
        struct file_piece piece;
        if (!interrupt_check(err) || !content->read(content, &piece, err))
            return false;
        if (!piece.bytes.length)
            break;
        if (!write_piece(fd, piece))
            return cannot_write(self, entry, err);
        end = piece.offset + (int64_t)piece.bytes.length;
    }
    bool ok = (end == entry->size || ftruncate(fd, entry->size) == 0) &&
              set_metadata(self, entry, fd) && close(take_fd(&fd)) == 0;
    return ok || cannot_write(self, entry, err);
}

static bool make_node(struct disk_sink *self, const struct tree_entry *entry, struct location at)
{
    struct location original;
    switch (entry->type) {
    case ENTRY_SYMLINK:
        return symlinkat(entry->link, at.directory, at.name) == 0;
    case ENTRY_HARD_LINK:
        return cursor_find(&self->link_cursor, entry->link, &original) &&
               linkat(original.directory, original.name, at.directory, at.name, 0) == 0;
    case ENTRY_WHITEOUT:
        return mknodat(at.directory, at.name, S_IFCHR, 0) == 0;
    default:
        return mknodat(at.directory, at.name, entry_type_bits(entry->type) | 0600, entry->device) ==
               0;
    }
}

static bool add_node(struct disk_sink *self, const struct tree_entry *entry, struct location at)
{
    const struct timespec times[] = {{.tv_nsec = UTIME_OMIT}, entry->mtime};
    if (!is_exact(self) && (entry->type == ENTRY_CHAR_DEVICE || entry->type == ENTRY_BLOCK_DEVICE))
        return true;
    if (!make_node(self, entry, at) && !(make_way(at) && make_node(self, entry, at)))
        return false;
    if (entry->type == ENTRY_HARD_LINK || entry->type == ENTRY_WHITEOUT)
        return true;
    return set_owner(self, entry, at) &&
           (entry->type == ENTRY_SYMLINK ||
            fchmodat(at.directory, at.name, mode_of(self, entry), AT_SYMLINK_NOFOLLOW) == 0) &&
           utimensat(at.directory, at.name, times, AT_SYMLINK_NOFOLLOW) == 0;
}

static bool add_entry(struct tree_sink *sink, const struct tree_entry *entry,
                      struct tree_source *content, struct error *err)
{
    struct disk_sink *self = CONTAINER_OF(sink, struct disk_sink, sink);
    struct location at;
    if (entry->type == ENTRY_OPAQUE)
        return (self->directory && fsetxattr(self->directory->fd, OPAQUE_XATTR, "y", 1, 0) == 0) ||
               cannot_write(self, entry, err);
    if (!leave_directories(self, entry->path, err))
        return false;
    if (!cursor_find(&self->cursor, entry->path, &at))
        return cannot_write(self, entry, err);
    if (entry->type == ENTRY_FILE)
        return add_file(self, entry, at, content, err);
    return (entry->type == ENTRY_DIRECTORY ? add_directory(self, entry, at)
                                           : add_node(self, entry, at)) ||
           cannot_write(self, entry, err);
}

static bool finish(struct tree_sink *sink, struct error *err)
{
    return leave_directories(CONTAINER_OF(sink, struct disk_sink, sink), NULL, err);
}

static void free_sink(struct tree_sink *sink)
{
    struct disk_sink *self = CONTAINER_OF(sink, struct disk_sink, sink);
    while (self->directory)
        drop_directory(self);
    cursor_close(&self->cursor);
    cursor_close(&self->link_cursor);
    free(self);
}

struct tree_sink *disk_sink(struct tree_root root, struct extract_options options)
{
    struct disk_sink *self = xmalloc(sizeof(*self));
    *self = (struct disk_sink){.sink = {add_entry, finish, free_sink},
                               .options = options,
                               .cursor = {.root = root, .makes_parents = true},
                               .link_cursor.root = root};
    return &self->sink;
}
