/* Taking a snapshot. */
#pragma once

#include "core/snapshot/snapshot.h"

struct snapshot_request {
    const char *name; /* NULL for the time */
    bool may_add_suffix;
    int64_t ttl;      /* may be NEVER */
    int64_t max_size; /* may be NEVER */
    bool pause;
    int64_t keep_last; /* 0 keeps all */
};

MUST_CHECK bool snapshot_take(const struct context *ctx, const char *lease_name,
                              const struct snapshot_request *request, struct snapshot *snapshot,
                              struct error *err);

/* For a caller that holds the lease, has written an intent, and has stopped the containers. */
MUST_CHECK bool snapshot_take_held(const struct context *ctx, const struct lease *lease,
                                   const struct snapshot_request *request,
                                   struct snapshot *snapshot, struct error *err);
