#include <stdlib.h>

#include "core/tree/tar.h"
#include "util/interrupt.h"
#include "util/path.h"
#include "util/tar.h"
#include "util/text.h"

struct tar_sink {
    struct tree_sink sink;
    struct writer *to;
    struct tar_sink_options options;
    struct tar_output tar;
    struct archive_entry *header;
};

static bool open_once(struct tar_sink *self, struct error *err)
{
    return self->tar.archive || tar_output_open(&self->tar, self->to, TAR_PLAIN, err);
}

static char *rooted(const struct tar_sink *self, const char *path)
{
    return xasprintf("%s%s%s", text_or(self->options.root_name, "."), *path ? "/" : "", path);
}

static char *name_of(const struct tar_sink *self, const struct tree_entry *entry)
{
    AUTO_FREE char *path = rooted(self, entry->path);
    const char *name = path_last(path);
    if (entry->type == ENTRY_OPAQUE)
        return xasprintf("%s/" OPAQUE_MARKER, path);
    return xasprintf("%.*s%s%s", (int)(name - path), path,
                     entry->type == ENTRY_WHITEOUT ? WHITEOUT_PREFIX : "", name);
}

static void describe(const struct tar_sink *self, const struct tree_entry *entry)
{
    struct archive_entry *header = archive_entry_clear(self->header);
    const struct owner_rule *owner = &self->options.owner;
    AUTO_FREE char *name = name_of(self, entry);
    AUTO_FREE char *original = entry->type == ENTRY_HARD_LINK ? rooted(self, entry->link) : NULL;
    archive_entry_copy_pathname(header, name);
    archive_entry_set_mode(header, entry_type_bits(entry->type) | entry->mode);
    archive_entry_set_uid(header, owner->replace ? owner->uid : entry->uid);
    archive_entry_set_gid(header, owner->replace ? owner->gid : entry->gid);
    archive_entry_set_mtime(header, entry->mtime.tv_sec, entry->mtime.tv_nsec);
    archive_entry_set_size(header, entry->size);
    archive_entry_set_rdev(header, entry->device);
    if (entry->type == ENTRY_SYMLINK)
        archive_entry_copy_symlink(header, entry->link);
    if (original)
        archive_entry_copy_hardlink(header, original);
    FOR_EACH(xattr, entry->xattrs)
        archive_entry_xattr_add_entry(header, xattr->name, xattr->value.data, xattr->value.length);
    FOR_EACH(extent, entry->extents)
        archive_entry_sparse_add_entry(header, extent->offset, extent->length);
}

/* libarchive wants to be handed a hole's zeros, though it neither reads nor stores them. */
static bool pass_hole(struct writer *to, int64_t length, struct error *err)
{
    static char zeros[256 * 1024];
    for (; length > 0; length -= (int64_t)sizeof(zeros))
        if (!interrupt_check(err) ||
            !to->write(to, (struct bytes){zeros, min_size((size_t)length, sizeof(zeros))}, err))
            return false;
    return true;
}

static bool write_content(struct tar_sink *self, const struct tree_entry *entry,
                          struct tree_source *content, struct error *err)
{
    struct writer *to = &self->tar.content;
    struct file_piece piece;
    int64_t offset = 0;
    while (content->read(content, &piece, err)) {
        if (!piece.bytes.length)
            return pass_hole(to, entry->size - offset, err);
        if (!pass_hole(to, piece.offset - offset, err) || !to->write(to, piece.bytes, err))
            return false;
        offset = piece.offset + (int64_t)piece.bytes.length;
    }
    return false;
}

static bool add_entry(struct tree_sink *sink, const struct tree_entry *entry,
                      struct tree_source *content, struct error *err)
{
    struct tar_sink *self = CONTAINER_OF(sink, struct tar_sink, sink);
    if (self->options.omit_root && !*entry->path && entry->type == ENTRY_DIRECTORY)
        return true;
    describe(self, entry);
    return open_once(self, err) && tar_output_begin(&self->tar, self->header, err) &&
           (!entry->size || write_content(self, entry, content, err)) &&
           tar_output_end_entry(&self->tar, err);
}

static bool finish(struct tree_sink *sink, struct error *err)
{
    struct tar_sink *self = CONTAINER_OF(sink, struct tar_sink, sink);
    return self->options.leave_open || (open_once(self, err) && tar_output_finish(&self->tar, err));
}

static void free_sink(struct tree_sink *sink)
{
    struct tar_sink *self = CONTAINER_OF(sink, struct tar_sink, sink);
    tar_output_close(&self->tar);
    archive_entry_free(self->header);
    free(self);
}

struct tree_sink *tar_sink(struct writer *to, struct tar_sink_options options)
{
    struct tar_sink *self = xmalloc(sizeof(*self));
    *self = (struct tar_sink){.sink = {add_entry, finish, free_sink},
                              .to = to,
                              .options = options,
                              .header = allocated(archive_entry_new())};
    return &self->sink;
}
