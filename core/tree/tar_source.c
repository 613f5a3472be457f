#include <stdlib.h>
#include <string.h>

#include "core/tree/tar.h"
#include "util/map.h"
#include "util/path.h"
#include "util/tar.h"
#include "util/text.h"

struct tar_source {
    struct tree_source source;
    struct reader *from;
    struct tar_source_options options;
    bool has_begun;
    struct tar_input tar;
    struct arena arena; /* of the current entry */
    struct tree_entry entry;
    struct map whiteouts;
};

static bool clean_path(struct tar_source *self, const char *name, const char **path,
                       struct error *err)
{
    const char *clean = path_clean(&self->arena, name + strspn(name, "/"));
    if (path_within(clean, ".."))
        return fail(err, ERROR_CORRUPT, "the entry '%s' leads out of its tree", name);
    /* For a volume's mount point, Podman names the root "/" and puts nothing before the rest. */
    if (!self->has_begun && (!*clean || text_equal(clean, ".")))
        self->options.drop_first_name = false;
    self->has_begun = true;
    if (self->options.drop_first_name) {
        const char *slash = strchr(clean, '/');
        clean = slash ? slash + 1 : "";
    }
    *path = text_equal(clean, ".") ? "" : clean;
    return true;
}

/* libarchive percent-encodes a name when it writes this kind of record, but not back. */
static const char *decode_xattr_name(struct arena *arena, const char *name)
{
    char *decoded = arena_strdup(arena, name);
    char *to = decoded;
    for (; *name; name++) {
        bool is_escape = *name == '%' && strspn(name + 1, DIGITS "ABCDEF") >= 2;
        *to++ =
            (char)(is_escape ? strtol((const char[]){name[1], name[2], '\0'}, NULL, 16) : *name);
        name += is_escape ? 2 : 0;
    }
    *to = '\0';
    return decoded;
}

static int compare_xattrs(const void *a, const void *b)
{
    return strcmp(((const struct xattr *)a)->name, ((const struct xattr *)b)->name);
}

static void read_xattrs(struct tar_source *self)
{
    const char *name;
    const void *value;
    size_t length;
    archive_entry_xattr_reset(self->tar.entry);
    while (archive_entry_xattr_next(self->tar.entry, &name, &value, &length) == ARCHIVE_OK)
        if (!self->options.drop_host_xattrs || xattr_is_portable(name))
            *APPEND(&self->arena, self->entry.xattrs) =
                (struct xattr){decode_xattr_name(&self->arena, name), {value, length}};
    SORT(self->entry.xattrs, compare_xattrs);
}

static void read_extents(struct tar_source *self)
{
    la_int64_t offset;
    la_int64_t length;
    if (!archive_entry_sparse_reset(self->tar.entry))
        return;
    while (archive_entry_sparse_next(self->tar.entry, &offset, &length) == ARCHIVE_OK)
        *APPEND(&self->arena, self->entry.extents) = (struct extent){offset, length};
}

static bool read_type(struct tar_source *self, struct error *err)
{
    struct archive_entry *header = self->tar.entry;
    struct tree_entry *entry = &self->entry;
    if (archive_entry_hardlink(header)) {
        entry->type = ENTRY_HARD_LINK;
        return clean_path(self, archive_entry_hardlink(header), &entry->link, err);
    }
    entry->link = archive_entry_symlink(header);
    if (!entry_type_of(archive_entry_filetype(header), &entry->type) ||
        (entry->type == ENTRY_SYMLINK) != (entry->link != NULL))
        return fail(err, ERROR_CORRUPT, "the entry '%s' is of no known type", entry->path);
    if (entry->type == ENTRY_FILE) {
        entry->size = archive_entry_size(header);
        read_extents(self);
    }
    return entry->size >= 0 ||
           fail(err, ERROR_CORRUPT, "the entry '%s' has a negative size", entry->path);
}

static bool read_layer_deletion(struct tar_source *self, struct error *err)
{
    const char *path = self->entry.path;
    const char *name = path_last(path);
    const char *deleted = text_after(name, WHITEOUT_PREFIX);
    int parent_length = (int)(name - path);
    if (text_equal(name, OPAQUE_MARKER))
        self->entry = (struct tree_entry){
            arena_strndup(&self->arena, path, parent_length ? (size_t)parent_length - 1 : 0),
            ENTRY_OPAQUE};
    else if (deleted && (!*deleted || text_equal(deleted, ".") || text_equal(deleted, "..")))
        return fail(err, ERROR_CORRUPT, "the entry '%s' deletes no name", path);
    else if (deleted)
        self->entry = (struct tree_entry){
            arena_printf(&self->arena, "%.*s%s", parent_length, path, deleted), ENTRY_WHITEOUT};
    return true;
}

/* The kernel gives all whiteouts one inode, so all but the first arrive as hard links. */
static bool read_upper_deletion(struct tar_source *self, struct error *err)
{
    struct tree_entry *entry = &self->entry;
    bool is_device = entry->type == ENTRY_CHAR_DEVICE && !entry->device;
    if (is_device)
        map_put(&self->whiteouts, entry->path, 0);
    if (is_device ||
        (entry->type == ENTRY_HARD_LINK && map_get(&self->whiteouts, entry->link, NULL)))
        *entry = (struct tree_entry){entry->path, ENTRY_WHITEOUT};
    return check_not_whiteout_name(entry->path, err);
}

static int64_t without_offset(int64_t id, int64_t offset)
{
    return id >= offset ? id - offset : id;
}

static bool read_header(struct tar_source *self, struct error *err)
{
    struct archive_entry *header = self->tar.entry;
    self->entry = (struct tree_entry){
        .mode = archive_entry_perm(header) & 07777,
        .uid = without_offset(archive_entry_uid(header), self->options.offsets.uid),
        .gid = without_offset(archive_entry_gid(header), self->options.offsets.gid),
        .mtime = {archive_entry_mtime(header), archive_entry_mtime_nsec(header)},
        .device = archive_entry_rdev(header),
    };
    read_xattrs(self);
    if (!clean_path(self, archive_entry_pathname(header), &self->entry.path, err) ||
        !read_type(self, err))
        return false;
    if (self->options.dialect == TREE_LAYER)
        return read_layer_deletion(self, err);
    return self->options.dialect == TREE_PLAIN || read_upper_deletion(self, err);
}

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct tar_source *self = CONTAINER_OF(source, struct tar_source, source);
    arena_release(&self->arena);
    if (!self->tar.archive &&
        !tar_input_open(&self->tar, self->from, self->options.may_be_gzipped ? TAR_GZIP : TAR_PLAIN,
                        err))
        return false;
    if (!tar_input_next(&self->tar, err))
        return false;
    *entry = self->tar.entry ? &self->entry : NULL;
    return !*entry || read_header(self, err);
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    struct tar_source *self = CONTAINER_OF(source, struct tar_source, source);
    if (!tar_input_read(&self->tar, &piece->bytes, &piece->offset, err))
        return false;
    return !piece->bytes.length ||
           (piece->offset >= 0 &&
            piece->offset <= self->entry.size - (int64_t)piece->bytes.length) ||
           fail(err, ERROR_CORRUPT, "the entry '%s' has data beyond its end", self->entry.path);
}

static void free_source(struct tree_source *source)
{
    struct tar_source *self = CONTAINER_OF(source, struct tar_source, source);
    tar_input_close(&self->tar);
    arena_release(&self->arena);
    map_free(&self->whiteouts);
    free(self);
}

struct tree_source *tar_source(struct reader *from, struct tar_source_options options)
{
    struct tar_source *self = xmalloc(sizeof(*self));
    *self = (struct tar_source){
        .source = {next_entry, read_piece, free_source}, .from = from, .options = options};
    return &self->source;
}
