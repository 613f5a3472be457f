/*
 * Packing a tree straight from disk, without reading what has not changed.
 *
 * The stat cache remembers, for each group of entries, a digest of their names and stats and the
 * blobs that they became. A group with the same digest is those blobs again.
 */
#pragma once

#include "core/snapshot/pack.h"
#include "core/tree/cursor.h"

struct scan_request {
    const struct store *store;
    struct tree_root root;
    enum tree_dialect dialect;
    const char *cache_key; /* names this directory for as long as it exists */
};

/* Adds the tree to `packer`, finishes it, and rewrites the cache. */
MUST_CHECK bool scan_directory(const struct scan_request *request, struct packer *packer,
                               struct arena *arena, struct error *err);

#define STAT_CACHE_PREFIX "stat-"
