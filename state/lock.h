/*
 * Locks: flock on files in locks/, so that the kernel frees them when their holder dies.
 *
 * A process waits for locks only in this order:
 *
 *   1. LOCK_LEASE, by name; two of them in the order of their names. Exclusive: held to change the
 *      lease's record or its containers.
 *   2. LOCK_OBJECTS. Shared while making or reading blobs, images and networks that no record may
 *      name yet. The collector takes it exclusively, and never waits for it.
 *   3. LOCK_POOL (admission; never across an engine call) or LOCK_NETWORK (one for each engine).
 *
 * The other kinds are flags rather than guards, and nobody waits long for them.
 */
#pragma once

#include "state/store.h"

enum lock_kind {
    LOCK_LEASE,
    LOCK_OBJECTS,
    LOCK_POOL,
    LOCK_NETWORK,
    LOCK_ACTIVITY, /* shared by whoever is using the lease; its mtime is the last use */
    LOCK_CANCEL,   /* shared by an `rm` that wants the holder of the lease to give up */
};

enum lock_mode {
    LOCK_SHARED,
    LOCK_EXCLUSIVE
};

struct lock_request {
    enum lock_kind kind;
    const char *name; /* the lease, for the kinds that have one */
    enum lock_mode mode;
    int64_t timeout; /* 0 tries once */
};

/* Closing *fd releases the lock. One that is not free in time is ERROR_CONFLICT. */
MUST_CHECK bool lock_take(const struct store *store, struct lock_request request, int *fd,
                          struct error *err);

/* Opens a lock's file without locking it. Returns -1 on failure. */
int lock_open(const struct store *store, enum lock_kind kind, const char *name);

/* Whether anyone holds the lock; true when in doubt. */
bool lock_is_held(const struct store *store, enum lock_kind kind, const char *name);

/* When the lock's file was last touched, or 0. */
int64_t lock_touched_at(const struct store *store, enum lock_kind kind, const char *name);

/* Deletes the free lock files of leases that are not in the sorted list. */
MUST_CHECK bool lock_prune(const struct store *store, struct string_list leases, struct error *err);
