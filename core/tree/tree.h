/*
 * A tree of files as a stream of entries, whether it comes from a directory, the engine or the
 * blob store.
 *
 * Paths are bytes, relative to the root, which is "". Snapshots keep entries in tree order: depth
 * first, with the names in a directory sorted bytewise.
 */
#pragma once

#include <sys/types.h>
#include <time.h>

#include "util/arena.h"
#include "util/stream.h"

enum entry_type {
    ENTRY_DIRECTORY,
    ENTRY_FILE,
    ENTRY_SYMLINK,
    ENTRY_HARD_LINK, /* another name for the earlier entry at `link` */
    ENTRY_FIFO,
    ENTRY_CHAR_DEVICE,
    ENTRY_BLOCK_DEVICE,

    /* Only in layers. */
    ENTRY_WHITEOUT, /* the path is deleted */
    ENTRY_OPAQUE, /* follows the directory of the same path: what lower layers have in it is deleted
                   */
};

/* How a tree spells deletions. */
enum tree_dialect {
    TREE_PLAIN, /* it has none */
    TREE_LAYER, /* OCI: files named .wh.NAME */
    TREE_UPPER, /* overlayfs: character devices 0:0, and an attribute on directories */
};

struct xattr {
    const char *name;
    struct bytes value;
};
DECLARE_LIST(xattr_list, struct xattr);

struct extent {
    int64_t offset;
    int64_t length;
};
DECLARE_LIST(extent_list, struct extent);

struct tree_entry {
    const char *path;
    enum entry_type type;
    mode_t mode; /* permissions, with the setuid, setgid and sticky bits */
    int64_t uid;
    int64_t gid;
    struct timespec mtime;
    int64_t size;
    const char *link;
    dev_t device;
    struct xattr_list xattrs;
    struct extent_list extents; /* where the data is; empty unless the file has holes */
};

struct file_piece {
    int64_t offset;
    struct bytes bytes;
};

struct tree_source {
    /* Lends the next entry until the next call; NULL at the end. */
    bool (*next)(struct tree_source *self, const struct tree_entry **entry, struct error *err);
    /* Lends the next piece of the current file; no bytes at its end. Holes are skipped. */
    bool (*read)(struct tree_source *self, struct file_piece *piece, struct error *err);
    void (*free)(struct tree_source *self);
};

struct tree_sink {
    /* Reads a file's data from `content`. */
    bool (*add)(struct tree_sink *self, const struct tree_entry *entry, struct tree_source *content,
                struct error *err);
    bool (*finish)(struct tree_sink *self, struct error *err);
    void (*free)(struct tree_sink *self);
};

void tree_source_free(struct tree_source **source);
void tree_sink_free(struct tree_sink **sink);
#define AUTO_TREE_SOURCE CLEANUP(tree_source_free)
#define AUTO_TREE_SINK CLEANUP(tree_sink_free)

/* Adds every entry, and finishes the sink. */
MUST_CHECK bool tree_copy(struct tree_source *source, struct tree_sink *sink, struct error *err);

int tree_path_compare(const char *a, const char *b);
int tree_entry_compare(const struct tree_entry *a, const struct tree_entry *b);

/* Whether `path` is strictly below `directory`. */
bool tree_path_is_below(const char *path, const char *directory);

struct tree_entry tree_entry_copy(struct arena *arena, const struct tree_entry *entry);
int64_t tree_entry_hole_bytes(const struct tree_entry *entry);

/* The attributes that belong to a file rather than to the host or the filesystem under it. */
bool xattr_is_portable(const char *name);

/* The file type bits of st_mode for an entry type, and back. */
mode_t entry_type_bits(enum entry_type type);
MUST_CHECK bool entry_type_of(mode_t mode, enum entry_type *type);

/* Fails if a real file at `path` would be taken for a deletion in a layer. */
MUST_CHECK bool check_not_whiteout_name(const char *path, struct error *err);

#define WHITEOUT_PREFIX ".wh."
#define OPAQUE_MARKER ".wh..wh..opq"
#define OPAQUE_XATTR "trusted.overlay.opaque"

/* Who a copy belongs to. */
struct owner_rule {
    bool replace;
    int64_t uid;
    int64_t gid;
};
