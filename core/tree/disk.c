#include "core/tree/disk.h"

#include <errno.h>
#include <fcntl.h>
#include <linux/limits.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "util/text.h"

static bool cannot_read(const struct disk_reader *reader, struct error *err)
{
    return fail_errno(err, "cannot read %s", text_or(reader->entry.path, reader->cursor.root.name));
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    return extent_reader_next(&CONTAINER_OF(source, struct disk_reader, content)->data, piece, err);
}

struct disk_reader disk_reader(struct tree_root root)
{
    return (struct disk_reader){.content.read = read_piece, .cursor.root = root, .fd = -1};
}

void disk_reader_close(struct disk_reader *reader)
{
    close_fd(&reader->fd);
    cursor_close(&reader->cursor);
    arena_release(&reader->arena);
    buffer_free(&reader->data.block);
}

static bool read_xattrs(struct disk_reader *reader, struct error *err)
{
    struct string_list names = {0};
    char *block = buffer_reserve(&reader->data.block, XATTR_SIZE_MAX);
    ssize_t length = flistxattr(reader->fd, NULL, 0);
    if (length > 0)
        length = flistxattr(reader->fd, block, XATTR_LIST_MAX);
    if (length < 0)
        return errno == ENOTSUP || cannot_read(reader, err);
    for (const char *name = block; name < block + length; name += strlen(name) + 1)
        if (xattr_is_portable(name))
            strings_add(&reader->arena, &names, arena_strdup(&reader->arena, name));
    strings_sort(names);
    FOR_EACH(name, names) {
        length = fgetxattr(reader->fd, *name, block, XATTR_SIZE_MAX);
        if (length < 0 && errno != ENODATA)
            return cannot_read(reader, err);
        if (length >= 0)
            *APPEND(&reader->arena, reader->entry.xattrs) = (struct xattr){
                *name, {arena_strndup(&reader->arena, block, (size_t)length), (size_t)length}};
    }
    return true;
}

/* Readers of tar refuse a long map of holes, so past this many the rest is read as data. */
enum {
    MOST_EXTENTS = 16384
};

static bool read_extents(struct disk_reader *reader, struct error *err)
{
    struct extent_list *extents = &reader->entry.extents;
    int64_t size = reader->entry.size;
    for (int64_t end = 0; end < size;) {
        int64_t start = lseek(reader->fd, end, SEEK_DATA);
        if (start < 0 && errno != ENXIO)
            return cannot_read(reader, err);
        start = start < 0 ? size : min_i64(start, size);
        end = start == size || extents->count == MOST_EXTENTS
                  ? size
                  : min_i64(lseek(reader->fd, start, SEEK_HOLE), size);
        if (end < 0)
            return cannot_read(reader, err);
        *APPEND(&reader->arena, *extents) = (struct extent){start, end - start};
    }
    if (!tree_entry_hole_bytes(&reader->entry))
        extents->count = 0;
    return true;
}

static int open_entry(struct disk_reader *reader)
{
    int flags = O_RDONLY | O_NOFOLLOW | O_NONBLOCK | O_CLOEXEC;
    struct location at;
    if (!cursor_find(&reader->cursor, reader->entry.path, &at))
        return -1;
    int fd = openat(at.directory, at.name, flags | O_NOATIME);
    return fd < 0 && errno == EPERM ? openat(at.directory, at.name, flags) : fd;
}

static bool open_file(struct disk_reader *reader, const struct walked *walked, bool *found,
                      struct error *err)
{
    struct stat status;
    reader->fd = open_entry(reader);
    if (reader->fd < 0 ? errno != ENOENT && errno != ELOOP && errno != ENOTDIR
                       : fstat(reader->fd, &status) < 0)
        return cannot_read(reader, err);
    *found = reader->fd >= 0 && S_ISREG(status.st_mode);
    if (!*found) /* its other names would be left pointing at nothing */
        return walked->status.st_nlink == 1 ||
               fail(err, ERROR_FAILED, "%s changed while it was being read", reader->entry.path);
    reader->entry.size = status.st_size;
    extent_reader_begin(&reader->data, reader->fd, 0, &reader->entry);
    bool may_have_holes = status.st_blocks * S_BLKSIZE < status.st_size;
    return read_xattrs(reader, err) && (!may_have_holes || read_extents(reader, err));
}

bool disk_reader_open(struct disk_reader *reader, const struct walked *walked, bool *found,
                      struct error *err)
{
    close_fd(&reader->fd);
    arena_release(&reader->arena);
    reader->entry = walked->entry;
    *found = true;
    if (walked->entry.type == ENTRY_FILE)
        return open_file(reader, walked, found, err);
    /* The engine sets the owner through a file's second name too, which clears its capabilities. */
    if (walked->entry.type != ENTRY_DIRECTORY &&
        (walked->entry.type != ENTRY_HARD_LINK || !S_ISREG(walked->status.st_mode)))
        return true;
    reader->fd = open_entry(reader);
    return reader->fd < 0 || read_xattrs(reader, err);
}

/* The kernel grants a read lease only on a file that nobody can write to. */
bool disk_reader_has_writers(const struct disk_reader *reader)
{
    return reader->entry.type == ENTRY_FILE && (fcntl(reader->fd, F_SETLEASE, F_RDLCK) < 0 ||
                                                fcntl(reader->fd, F_SETLEASE, F_UNLCK) < 0);
}

struct disk_source {
    struct tree_source source;
    struct walker *walker;
    struct disk_reader reader;
};

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct disk_source *self = CONTAINER_OF(source, struct disk_source, source);
    const struct walked *walked;
    for (bool found = false; !found;) {
        *entry = NULL;
        if (!walker_next(self->walker, &walked, err))
            return false;
        if (!walked)
            return true;
        if (!disk_reader_open(&self->reader, walked, &found, err))
            return false;
    }
    *entry = &self->reader.entry;
    return true;
}

static bool read_source(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    return read_piece(&CONTAINER_OF(source, struct disk_source, source)->reader.content, piece,
                      err);
}

static void free_source(struct tree_source *source)
{
    struct disk_source *self = CONTAINER_OF(source, struct disk_source, source);
    walker_free(&self->walker);
    disk_reader_close(&self->reader);
    free(self);
}

struct tree_source *disk_source(struct tree_root root)
{
    struct disk_source *self = xmalloc(sizeof(*self));
    *self = (struct disk_source){
        {next_entry, read_source, free_source}, walker_new(root, TREE_PLAIN), disk_reader(root)};
    return &self->source;
}
