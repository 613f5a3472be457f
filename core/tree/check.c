#include "core/tree/check.h"

#include <stdlib.h>
#include <string.h>

#include "util/path.h"
#include "util/text.h"

struct checker {
    struct tree_source source;
    struct tree_source *inner;
    struct buffer previous_path;
    enum entry_type previous_type;
    bool started;
};

/* In tree order, an entry's directory is the entry before it or one of that entry's ancestors. */
static bool has_parent(const struct checker *self, const struct tree_entry *entry)
{
    const char *previous = buffer_text(&self->previous_path);
    if (entry->type == ENTRY_OPAQUE)
        return *entry->path && self->previous_type == ENTRY_DIRECTORY &&
               text_equal(previous, entry->path);
    size_t length = (size_t)(path_last(entry->path) - entry->path);
    AUTO_FREE char *parent = xstrndup(entry->path, length ? length - 1 : 0);
    bool previous_is_directory =
        self->previous_type == ENTRY_DIRECTORY || self->previous_type == ENTRY_OPAQUE;
    return !*parent || tree_path_is_below(previous, parent) ||
           (previous_is_directory && text_equal(previous, parent));
}

static const char *fault_of(const struct checker *self, const struct tree_entry *entry)
{
    struct tree_entry previous = {buffer_text(&self->previous_path), self->previous_type};
    if (self->started && tree_entry_compare(&previous, entry) >= 0)
        return "is out of order";
    if (!*entry->path && entry->type != ENTRY_DIRECTORY)
        return "is the root but not a directory";
    if (!has_parent(self, entry))
        return "is not in a directory of its tree";
    if (entry->type == ENTRY_HARD_LINK &&
        (!*entry->link || tree_path_compare(entry->link, entry->path) >= 0))
        return "is a hard link to no earlier file";
    if (entry->uid < 0 || entry->uid >= UINT32_MAX || entry->gid < 0 || entry->gid >= UINT32_MAX)
        return "has an impossible owner";
    FOR_EACH(xattr, entry->xattrs)
        if (!xattr_is_portable(xattr->name))
            return "has an attribute that only the host may set";
    return NULL;
}

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct checker *self = CONTAINER_OF(source, struct checker, source);
    if (!self->inner->next(self->inner, entry, err))
        return false;
    if (!*entry)
        return true;
    const char *fault = fault_of(self, *entry);
    self->started = true;
    self->previous_type = (*entry)->type;
    buffer_truncate(&self->previous_path, 0);
    buffer_add_text(&self->previous_path, (*entry)->path);
    return !fault || fail(err, ERROR_CORRUPT, "the entry '%s' %s", (*entry)->path, fault);
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    struct tree_source *inner = CONTAINER_OF(source, struct checker, source)->inner;
    return inner->read(inner, piece, err);
}

static void free_checker(struct tree_source *source)
{
    struct checker *self = CONTAINER_OF(source, struct checker, source);
    tree_source_free(&self->inner);
    buffer_free(&self->previous_path);
    free(self);
}

struct tree_source *checked_source(struct tree_source *source)
{
    struct checker *self = xmalloc(sizeof(*self));
    *self = (struct checker){.source = {next_entry, read_piece, free_checker}, .inner = source};
    return &self->source;
}
