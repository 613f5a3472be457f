/* Taking in an exported snapshot. The archive may be hostile. */
#pragma once

#include "core/snapshot/snapshot.h"

struct import_request {
    const char *as; /* LEASE@NAME, LEASE, or NULL for the names that it had */
    const char *tenant;
    bool trust;
    int64_t ttl;      /* may be NEVER */
    int64_t max_size; /* may be NEVER */
};

/* Nothing is stored under a name until all of it has been checked. */
MUST_CHECK bool snapshot_import(const struct context *ctx, struct reader *from,
                                const struct import_request *request, struct snapshot *snapshot,
                                struct error *err);
