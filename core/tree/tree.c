#include "core/tree/tree.h"

#include <string.h>
#include <sys/stat.h>

#include "util/interrupt.h"
#include "util/path.h"
#include "util/text.h"

void tree_source_free(struct tree_source **source)
{
    if (*source)
        (*source)->free(*source);
    *source = NULL;
}

void tree_sink_free(struct tree_sink **sink)
{
    if (*sink)
        (*sink)->free(*sink);
    *sink = NULL;
}

bool tree_copy(struct tree_source *source, struct tree_sink *sink, struct error *err)
{
    const struct tree_entry *entry;
    while (interrupt_check(err) && source->next(source, &entry, err)) {
        if (!entry)
            return sink->finish(sink, err);
        if (!sink->add(sink, entry, source, err))
            return false;
    }
    return false;
}

/* A slash sorts before every byte of a name, which puts a directory's content right after it. */
static int rank(char c)
{
    return !c ? 0 : c == '/' ? 1 : (unsigned char)c + 1;
}

int tree_path_compare(const char *a, const char *b)
{
    for (; *a && *a == *b; a++)
        b++;
    return rank(*a) - rank(*b);
}

int tree_entry_compare(const struct tree_entry *a, const struct tree_entry *b)
{
    int order = tree_path_compare(a->path, b->path);
    return order ? order : (a->type == ENTRY_OPAQUE) - (b->type == ENTRY_OPAQUE);
}

bool tree_path_is_below(const char *path, const char *directory)
{
    return !text_is_empty(path_within(path, directory));
}

struct tree_entry tree_entry_copy(struct arena *arena, const struct tree_entry *entry)
{
    struct tree_entry copy = *entry;
    copy.path = arena_strdup(arena, entry->path);
    copy.link = arena_strdup(arena, entry->link);
    if (copy.extents.count)
        UNSHARE(arena, copy.extents);
    if (copy.xattrs.count)
        UNSHARE(arena, copy.xattrs);
    FOR_EACH(xattr, copy.xattrs) {
        xattr->name = arena_strdup(arena, xattr->name);
        xattr->value.data = arena_strndup(arena, xattr->value.data, xattr->value.length);
    }
    return copy;
}

int64_t tree_entry_hole_bytes(const struct tree_entry *entry)
{
    int64_t holes = entry->extents.count ? entry->size : 0;
    FOR_EACH(extent, entry->extents)
        holes -= extent->length;
    return holes;
}

bool xattr_is_portable(const char *name)
{
    return text_starts_with(name, "user.") || text_starts_with(name, "system.posix_acl_") ||
           text_equal(name, "security.capability");
}

static const mode_t type_bits[] = {
    [ENTRY_DIRECTORY] = S_IFDIR,    [ENTRY_FILE] = S_IFREG,     [ENTRY_SYMLINK] = S_IFLNK,
    [ENTRY_HARD_LINK] = S_IFREG,    [ENTRY_FIFO] = S_IFIFO,     [ENTRY_CHAR_DEVICE] = S_IFCHR,
    [ENTRY_BLOCK_DEVICE] = S_IFBLK, [ENTRY_WHITEOUT] = S_IFREG, [ENTRY_OPAQUE] = S_IFREG,
};

mode_t entry_type_bits(enum entry_type type)
{
    return type_bits[type];
}

bool entry_type_of(mode_t mode, enum entry_type *type)
{
    for (size_t i = 0; i < COUNT_OF(type_bits); i++) {
        if (type_bits[i] == (mode & S_IFMT)) {
            *type = (enum entry_type)i;
            return true;
        }
    }
    return false;
}

bool check_not_whiteout_name(const char *path, struct error *err)
{
    if (!text_starts_with(path_last(path), WHITEOUT_PREFIX))
        return true;
    error_set(err, ERROR_FAILED,
              "/%s cannot be kept: in an image, a name that starts with " WHITEOUT_PREFIX
              " means a deletion",
              path);
    return fail_hint(err, "rename it, or move it into a volume");
}
