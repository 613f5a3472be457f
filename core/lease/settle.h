/* Taking a lease in hand, and first finishing or undoing whatever a dead process left half done. */
#pragma once

#include "core/lease/record.h"

struct held_lease {
    struct lease lease;
    int lock;
};

#define AUTO_HELD_LEASE(name) CLEANUP(lease_release) struct held_lease name = {.lock = -1}

void lease_release(struct held_lease *held);

/* Takes the lock of a name, which need not have a lease. */
MUST_CHECK bool lease_lock(const struct context *ctx, const char *name, struct held_lease *held,
                           struct error *err);

/* To the end of the block, an `rm` of the lease counts as an interruption. */
#define YIELD_TO_REMOVAL(ctx, name) \
    CLEANUP(removal_watch_end) __attribute__((unused)) int watch_ = removal_watch_begin(ctx, name)

int removal_watch_begin(const struct context *ctx, const char *name);
void removal_watch_end(int *fd);

/* Loads the lease whose lock is held, and settles it. ERROR_NOT_FOUND if it is gone by then. */
MUST_CHECK bool lease_load_settled(const struct context *ctx, const char *name,
                                   struct held_lease *held, struct error *err);

/* Both of the above. */
MUST_CHECK bool lease_acquire(const struct context *ctx, const char *name, struct held_lease *held,
                              struct error *err);

/* Deals with the intent, then the leftovers. Sets lease->is_gone if that was the end of it. */
MUST_CHECK bool lease_settle(const struct context *ctx, struct lease *lease, struct error *err);

/* On the way out of a failure: runs to its end, and leaves to reap what it cannot do. */
void lease_settle_or_warn(const struct context *ctx, struct lease *lease);

/* Removes the leftovers and takes them off the list, without writing the record. */
MUST_CHECK bool lease_remove_leftovers(const struct context *ctx, struct lease *lease,
                                       struct error *err);

/* After a result was written: removes what it left over. A failure is only a warning. */
void lease_tidy(const struct context *ctx, struct lease *lease);
