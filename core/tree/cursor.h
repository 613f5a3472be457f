/*
 * Reaching a path in a tree on disk one name at a time, never through a symlink. This is what
 * keeps a hostile tree from leading a read or a write outside itself, and it has no length limit.
 */
#pragma once

#include "util/buffer.h"
#include "util/error.h"

/* A tree on disk: `name` in the directory `parent`, which stays the caller's. "." is allowed. */
struct tree_root {
    int parent;
    const char *name;
};

struct cursor {
    struct tree_root root;
    bool makes_parents;
    struct cursor_level *levels; /* the directories that are open, kept for the next path */
    size_t depth;
    struct buffer path;
};

struct location {
    int directory; /* the cursor's; valid until it is next used */
    const char *name;
};

/* Opens the directories above `path`. On failure errno says why. */
MUST_CHECK bool cursor_find(struct cursor *cursor, const char *path, struct location *location);
void cursor_close(struct cursor *cursor);
