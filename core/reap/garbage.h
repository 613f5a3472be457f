/* What nothing refers to any more, and can be made again or holds no data. */
#pragma once

#include "core/reap/survey.h"
#include "core/snapshot/snapshot.h"

struct garbage_input {
    struct lease_list leases; /* in a dry run, as the sweep would leave them */
    struct snapshot_list snapshots;
    bool is_complete; /* no record was unreadable; otherwise what it might name is kept */
    const struct survey *survey;
};

enum garbage_kind {
    GARBAGE_CONTAINER,
    GARBAGE_VOLUME,
    GARBAGE_NETWORK,
    GARBAGE_IMAGE,
    GARBAGE_HOLD
};

struct garbage_item {
    enum garbage_kind kind;
    struct engine *engine;
    const char *id;
    const char *name;
    const char *reason;
};
DECLARE_LIST(garbage_item_list, struct garbage_item);

struct garbage {
    struct garbage_item_list items;
    struct digest_list blobs;
    int64_t blob_bytes;
    size_t temporary_files;
    struct site_list deserted; /* engines that will have nothing of this store left */
};

/* An engine that fails here goes into `failures`, and its garbage waits for another sweep. */
MUST_CHECK bool garbage_find(const struct context *ctx, const struct garbage_input *input,
                             struct garbage *garbage, struct unreadable_list *failures,
                             struct error *err);

bool garbage_is_empty(const struct garbage *garbage);

/*
 * Reports each removal. For a real one, the caller holds LOCK_OBJECTS and found the garbage under
 * it.
 */
void garbage_remove(const struct context *ctx, const struct garbage *garbage, bool dry_run,
                    struct unreadable_list *failures);

/* Drops the caches and lock files of what no longer exists. */
MUST_CHECK bool garbage_prune_caches(const struct context *ctx, struct lease_list leases,
                                     struct error *err);
