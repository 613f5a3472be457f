#include "core/tree/compare.h"

#include <string.h>

#include "util/interrupt.h"
#include "util/text.h"

struct side {
    struct tree_source *source;
    const struct tree_entry *entry;
    struct file_piece piece;
    bool is_drained;
};

static bool advance(struct side *side, bool whiteouts_count, struct error *err)
{
    *side = (struct side){.source = side->source};
    do {
        if (side->source && !side->source->next(side->source, &side->entry, err))
            return false;
    } while (side->entry && (side->entry->type == ENTRY_OPAQUE ||
                             (side->entry->type == ENTRY_WHITEOUT && !whiteouts_count)));
    return true;
}

/*
 * Leaves the side at its next byte that is not zero, so that a hole equals the zeros that fill it.
 */
static bool skip_zeros(struct side *side, struct error *err)
{
    struct file_piece *piece = &side->piece;
    while (!side->is_drained) {
        while (piece->bytes.length && !*piece->bytes.data)
            piece->offset += (int64_t)bytes_take(&piece->bytes, 1).length;
        if (piece->bytes.length)
            return true;
        if (!side->source->read(side->source, piece, err))
            return false;
        side->is_drained = !piece->bytes.length;
    }
    return true;
}

static bool same_content(struct side *a, struct side *b, bool *same, struct error *err)
{
    while (skip_zeros(a, err) && skip_zeros(b, err)) {
        size_t length = min_size(a->piece.bytes.length, b->piece.bytes.length);
        *same = length ? a->piece.offset == b->piece.offset &&
                             memcmp(a->piece.bytes.data, b->piece.bytes.data, length) == 0
                       : a->is_drained && b->is_drained;
        if (!*same || !length)
            return true;
        a->piece.offset += (int64_t)bytes_take(&a->piece.bytes, length).length;
        b->piece.offset += (int64_t)bytes_take(&b->piece.bytes, length).length;
    }
    return false;
}

static bool same_xattrs(struct xattr_list a, struct xattr_list b)
{
    for (size_t i = 0; i < a.count && a.count == b.count; i++) {
        const struct xattr *x = &a.items[i];
        const struct xattr *y = &b.items[i];
        if (!text_equal(x->name, y->name) || x->value.length != y->value.length ||
            (x->value.length && memcmp(x->value.data, y->value.data, x->value.length) != 0))
            return false;
    }
    return a.count == b.count;
}

/* The engine cuts times to whole seconds, which is not a change. */
static bool same_time(struct timespec a, struct timespec b)
{
    return a.tv_sec == b.tv_sec && (a.tv_nsec == b.tv_nsec || !a.tv_nsec || !b.tv_nsec);
}

static bool same_metadata(const struct tree_entry *a, const struct tree_entry *b)
{
    return a->type == b->type && a->mode == b->mode && a->uid == b->uid && a->gid == b->gid &&
           a->size == b->size && a->device == b->device && text_equal(a->link, b->link) &&
           same_xattrs(a->xattrs, b->xattrs) &&
           (a->type == ENTRY_DIRECTORY || same_time(a->mtime, b->mtime));
}

static bool compare_pair(struct side *a, struct side *b, struct change_sink *sink,
                         struct error *err)
{
    bool same = same_metadata(a->entry, b->entry);
    if (same && a->entry->size && !same_content(a, b, &same, err))
        return false;
    enum change change = a->entry->type == ENTRY_WHITEOUT   ? CHANGE_ADDED
                         : b->entry->type == ENTRY_WHITEOUT ? CHANGE_DELETED
                                                            : CHANGE_CHANGED;
    return same || sink->add(sink, change, a->entry->path, err);
}

bool tree_compare(struct tree_source *before, struct tree_source *after, bool whiteouts_count,
                  struct change_sink *sink, struct error *err)
{
    struct side a = {.source = before};
    struct side b = {.source = after};
    for (int order = 0; interrupt_check(err);) {
        if ((order <= 0 && !advance(&a, whiteouts_count, err)) ||
            (order >= 0 && !advance(&b, whiteouts_count, err)))
            return false;
        if (!a.entry && !b.entry)
            return true;
        order = !a.entry ? 1 : !b.entry ? -1 : tree_path_compare(a.entry->path, b.entry->path);
        const struct tree_entry *only = order < 0 ? a.entry : b.entry;
        bool appeared = (order > 0) != (only->type == ENTRY_WHITEOUT);
        if (!(order ? sink->add(sink, appeared ? CHANGE_ADDED : CHANGE_DELETED, only->path, err)
                    : compare_pair(&a, &b, sink, err)))
            return false;
    }
    return false;
}
