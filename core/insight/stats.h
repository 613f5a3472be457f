/* How full the pools and the blob store are. */
#pragma once

#include "core/lease/record.h"

/* One engine's pool. A size of 0 is no limit, or not known if the engine is down. */
struct pool_stats {
    struct site site;
    const char *state; /* "up", "down", or in a Swarm "drain" or "pause" */
    const char *failure;
    struct resources size;
    struct resources allocated;
    int64_t leases;
};
DECLARE_LIST(pool_stats_list, struct pool_stats);

struct tenant_stats {
    const char *tenant;
    int64_t leases;
    struct resources allocated;
    int64_t used_bytes;
};
DECLARE_LIST(tenant_stats_list, struct tenant_stats);

struct stats {
    struct pool_stats_list pools;
    struct resources size; /* of all pools */
    struct resources allocated;
    struct tenant_stats_list tenants;
    int64_t by_status[STATUS_COUNT];
    int64_t active_containers;
    int64_t overdue;
    int64_t stuck_in_removal;
    int64_t retained_bytes;
    int64_t pending_callbacks;
    int64_t damaged_records;
    int64_t last_good_sweep;

    int64_t snapshots;
    int64_t blobs;
    int64_t blob_bytes;
    int64_t referenced_bytes; /* what the blobs would take if none were shared */
    int64_t content_bytes;    /* and if none were compressed */

    bool has_usage;
    int64_t used_bytes;
};

/* An engine that is down is noted, not an error. `with_usage` also measures the volumes. */
MUST_CHECK bool stats_gather(const struct context *ctx, bool with_usage, struct stats *stats,
                             struct error *err);
