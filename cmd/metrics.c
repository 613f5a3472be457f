#include "cmd/metrics.h"

static void describe(struct buffer *out, const char *name, const char *help)
{
    buffer_printf(out, "# HELP fred_%s %s\n# TYPE fred_%s gauge\n", name, help, name);
}

static void add_sample(struct buffer *out, const char *name, const char *label,
                       const char *label_value, double value)
{
    buffer_printf(out, "fred_%s{%s=\"", name, label);
    for (const char *c = label_value; *c; c++) {
        if (*c == '\\' || *c == '"' || *c == '\n')
            buffer_add_char(out, '\\');
        buffer_add(out, *c == '\n' ? "n" : c, 1);
    }
    buffer_printf(out, "\"} %.17g\n", value);
}

static void add_gauge(struct buffer *out, const char *name, const char *help, int64_t value)
{
    describe(out, name, help);
    buffer_printf(out, "fred_%s %jd\n", name, (intmax_t)value);
}

enum dimension {
    CPU,
    MEMORY,
    DISK,
    DIMENSIONS
};

static const char *const units[] = {
    [CPU] = "cpu_cores", [MEMORY] = "memory_bytes", [DISK] = "disk_bytes"};

static double in_base_units(struct resources resources, enum dimension dimension)
{
    return dimension == CPU
               ? (double)resources.cpu_millis / 1000
               : (double)((dimension == MEMORY ? resources.memory_mb : resources.disk_mb) * MIB);
}

static const char *engine_label(const struct pool_stats *pool)
{
    return text_or(pool->site.endpoint.address, text_or(pool->site.node_id, ""));
}

static void add_pools(struct buffer *out, const struct stats *stats, enum dimension dimension)
{
    AUTO_FREE char *size = xasprintf("pool_%s", units[dimension]);
    AUTO_FREE char *allocated = xasprintf("pool_allocated_%s", units[dimension]);
    AUTO_FREE char *of_tenant = xasprintf("tenant_allocated_%s", units[dimension]);
    describe(out, size, "Size of the pool; absent if there is no limit.");
    FOR_EACH(pool, stats->pools)
        if (in_base_units(pool->size, dimension) > 0)
            add_sample(out, size, "engine", engine_label(pool),
                       in_base_units(pool->size, dimension));
    describe(out, allocated, "What leases hold of the pool.");
    FOR_EACH(pool, stats->pools)
        add_sample(out, allocated, "engine", engine_label(pool),
                   in_base_units(pool->allocated, dimension));
    describe(out, of_tenant, "What a tenant's leases hold.");
    FOR_EACH(tenant, stats->tenants)
        add_sample(out, of_tenant, "tenant", tenant->tenant,
                   in_base_units(tenant->allocated, dimension));
}

void format_metrics(const struct stats *stats, struct buffer *out)
{
    describe(out, "leases", "Leases by status.");
    for (size_t i = 0; i < STATUS_COUNT; i++)
        add_sample(out, "leases", "status", status_names[i], (double)stats->by_status[i]);
    describe(out, "engine_up", "Whether the engine answered.");
    FOR_EACH(pool, stats->pools)
        add_sample(out, "engine_up", "engine", engine_label(pool),
                   !text_equal(pool->state, "down"));
    for (enum dimension dimension = 0; dimension < DIMENSIONS; dimension++)
        add_pools(out, stats, dimension);
    add_gauge(out, "active_containers", "Containers of leases that are running.",
              stats->active_containers);
    add_gauge(out, "retained_leases", "Leases that are retained.",
              stats->by_status[STATUS_RETAINED]);
    add_gauge(out, "retained_bytes", "Disk that retained leases hold in the pool.",
              stats->retained_bytes);
    add_gauge(out, "snapshots", "Snapshots in the store.", stats->snapshots);
    add_gauge(out, "blob_bytes", "Disk that the blobs take.", stats->blob_bytes);
    add_gauge(out, "blob_referenced_bytes", "Disk that the blobs would take if none were shared.",
              stats->referenced_bytes);
    add_gauge(out, "pending_callbacks", "Callbacks that have not been delivered.",
              stats->pending_callbacks);
    add_gauge(out, "leases_overdue", "Leases past their deadline.", stats->overdue);
    add_gauge(out, "leases_stuck_in_removal", "Leases whose closing failed or was interrupted.",
              stats->stuck_in_removal);
    add_gauge(out, "damaged_records", "Records that cannot be read.", stats->damaged_records);
    add_gauge(out, "last_good_sweep_timestamp_seconds",
              "When the last sweep without failures ended; 0 if none has.",
              stats->last_good_sweep / SECOND);
    if (stats->has_usage)
        add_gauge(out, "volume_used_bytes", "Disk that the volumes really take.",
                  stats->used_bytes);
}
