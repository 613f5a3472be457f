/* Listing a tree on disk in tree order, with one stat for each entry and no file opened. */
#pragma once

#include <sys/stat.h>

#include "core/tree/cursor.h"
#include "core/tree/tree.h"

/* The entry has no attributes or extents yet; see disk_reader_open(). */
struct walked {
    struct tree_entry entry;
    struct stat status;
};

struct walker;

/* Sockets, and entries that vanish meanwhile, are left out. `dialect` is not TREE_LAYER. */
struct walker *walker_new(struct tree_root root, enum tree_dialect dialect);
void walker_free(struct walker **walker);

/* Lends the next entry until the next call; NULL at the end. */
MUST_CHECK bool walker_next(struct walker *walker, const struct walked **walked, struct error *err);
