#include "cmd/show_stats.h"

#include <inttypes.h>

#include "cmd/table.h"

/* What `limits` has no limit on is null. */
static void set_resources(json_object *json, const char *prefix, struct resources amounts,
                          struct resources limits)
{
    AUTO_FREE char *cpu = xasprintf("%s_cpu_cores", prefix);
    AUTO_FREE char *memory = xasprintf("%s_memory_mb", prefix);
    AUTO_FREE char *disk = xasprintf("%s_disk_mb", prefix);
    json_set_thousandths(json, cpu, max_i64(amounts.cpu_millis, 0));
    json_set_int(json, memory, max_i64(amounts.memory_mb, 0));
    json_set_int(json, disk, max_i64(amounts.disk_mb, 0));
    if (!limits.cpu_millis)
        json_set(json, cpu, NULL);
    if (!limits.memory_mb)
        json_set(json, memory, NULL);
    if (!limits.disk_mb)
        json_set(json, disk, NULL);
}

static const struct resources always = {1, 1, 1};

static void set_pool(json_object *json, struct resources size, struct resources used)
{
    set_resources(json, "total", size, size);
    set_resources(json, "allocated", used, always);
    set_resources(json, "available",
                  (struct resources){size.cpu_millis - used.cpu_millis,
                                     size.memory_mb - used.memory_mb, size.disk_mb - used.disk_mb},
                  size);
}

static void set_used(json_object *json, const struct stats *stats, int64_t bytes)
{
    json_set(json, "used_disk_bytes", NULL);
    if (stats->has_usage)
        json_set_int(json, "used_disk_bytes", bytes);
}

static void set_blob_store(json_object *json, const struct stats *stats)
{
    json_set_int(json, "snapshots", stats->snapshots);
    json_set_int(json, "blobs", stats->blobs);
    json_set_int(json, "stored_bytes", stats->blob_bytes);
    json_set_int(json, "content_bytes", stats->content_bytes);
    json_set_int(json, "deduplicated_bytes",
                 max_i64(stats->referenced_bytes - stats->blob_bytes, 0));
}

void print_stats_json(struct console *console, const struct stats *stats)
{
    AUTO_JSON json_object *json = json_new_object();
    set_pool(json, stats->size, stats->allocated);
    json_set_int(json, "active_containers", stats->active_containers);
    json_object *tenants = json_set_array(json, "tenants");
    FOR_EACH(tenant, stats->tenants) {
        json_object *entry = json_append_object(tenants);
        json_set_text(entry, "tenant", tenant->tenant);
        json_set_int(entry, "leases", tenant->leases);
        set_resources(entry, "allocated", tenant->allocated, always);
        set_used(entry, stats, tenant->used_bytes);
    }
    json_object *nodes = json_set_array(json, "nodes");
    FOR_EACH(pool, stats->pools) {
        json_object *entry = json_append_object(nodes);
        json_set_text(entry, "node", pool->site.node_name);
        json_set_text(entry, "engine", pool->site.endpoint.address);
        json_set_text(entry, "state", pool->state);
        json_set_int(entry, "leases", pool->leases);
        set_pool(entry, pool->size, pool->allocated);
    }
    json_object *leases = json_set_object(json, "leases");
    for (size_t i = 0; i < STATUS_COUNT; i++)
        json_set_int(leases, status_names[i], stats->by_status[i]);
    set_blob_store(json_set_object(json, "blob_store"), stats);
    set_used(json, stats, stats->used_bytes);
    json_set_int(json, "pending_callbacks", stats->pending_callbacks);
    json_set_time(json, "last_good_sweep", stats->last_good_sweep);
    print_json(console, json);
}

static const char *cores(struct arena *arena, int64_t millis)
{
    return format_thousandths(arena, millis);
}

static const char *megabytes(struct arena *arena, int64_t count)
{
    return format_size(arena, count * MIB);
}

static void add_bar(struct table *table, const char *name, int64_t used, int64_t size,
                    const char *(*format)(struct arena *, int64_t))
{
    enum {
        WIDTH = 30
    };
    int64_t percent = size ? used * 100 / size : 0;
    table_add_row(table, STRINGS(name, format(table->arena, used),
                                 size ? format(table->arena, size) : "no limit"));
    if (size)
        table_add_cell(table,
                       arena_printf(table->arena, "[%.*s%.*s] %" PRId64 "%%",
                                    (int)min_i64(percent * WIDTH / 100, WIDTH),
                                    "##############################",
                                    (int)(WIDTH - min_i64(percent * WIDTH / 100, WIDTH)),
                                    "..............................", percent),
                       percent >= 90   ? COLOUR_RED
                       : percent >= 75 ? COLOUR_YELLOW
                                       : COLOUR_GREEN);
}

static const char *share(struct arena *arena, int64_t used, int64_t size,
                         const char *(*format)(struct arena *, int64_t))
{
    return size ? arena_printf(arena, "%s of %s", format(arena, used), format(arena, size))
                : format(arena, used);
}

static void add_holder(struct table *table, const char *name, int64_t leases, struct resources used,
                       struct resources size)
{
    struct arena *arena = table->arena;
    table_add_row(table, STRINGS(name, arena_printf(arena, "%" PRId64, leases),
                                 share(arena, used.cpu_millis, size.cpu_millis, cores),
                                 share(arena, used.memory_mb, size.memory_mb, megabytes),
                                 share(arena, used.disk_mb, size.disk_mb, megabytes)));
}

static void print_section(struct console *console, const struct table *table)
{
    print_bytes(console, text_bytes("\n"));
    table_print(console, table);
}

static void print_holders(struct invocation *call, const struct stats *stats)
{
    struct table nodes = {.arena = call->ctx.arena};
    struct table tenants = {.arena = call->ctx.arena};
    table_add_header(&nodes, STRINGS("NODE", "LEASES", "CPU", "MEMORY", "DISK", "STATE"));
    FOR_EACH(pool, stats->pools) {
        add_holder(&nodes, text_or(pool->site.node_name, pool->site.endpoint.address), pool->leases,
                   pool->allocated, pool->size);
        table_add_cell(&nodes, pool->state,
                       text_equal(pool->state, "up") ? COLOUR_GREEN : COLOUR_RED);
    }
    table_add_header(&tenants, STRINGS("TENANT", "LEASES", "CPU", "MEMORY", "DISK"));
    if (stats->has_usage)
        table_add_cell(&tenants, "USED", COLOUR_BOLD);
    FOR_EACH(tenant, stats->tenants) {
        add_holder(&tenants, tenant->tenant, tenant->leases, tenant->allocated,
                   call->ctx.config->tenant_quota);
        if (stats->has_usage)
            table_add_cell(&tenants, format_size(tenants.arena, tenant->used_bytes), COLOUR_NONE);
    }
    if (stats->pools.count > 1 || call->ctx.config->swarm_manager)
        print_section(call->console, &nodes);
    if (stats->tenants.count)
        print_section(call->console, &tenants);
}

static const char *describe_blobs(struct arena *arena, const struct stats *stats)
{
    if (!stats->blobs)
        return "empty";
    return arena_printf(
        arena, "%s for %s of content; deduplication saves %s",
        format_size(arena, stats->blob_bytes), format_size(arena, stats->content_bytes),
        format_size(arena, max_i64(stats->referenced_bytes - stats->blob_bytes, 0)));
}

void describe_stats(struct invocation *call, const struct stats *stats)
{
    struct arena *arena = call->ctx.arena;
    struct table pool = {.arena = arena};
    struct table summary = {.arena = arena};
    struct string_list counts = {0};
    table_add_header(&pool, STRINGS("POOL", "HELD", "SIZE", "USE"));
    add_bar(&pool, "CPU", stats->allocated.cpu_millis, stats->size.cpu_millis, cores);
    add_bar(&pool, "Memory", stats->allocated.memory_mb, stats->size.memory_mb, megabytes);
    add_bar(&pool, "Disk", stats->allocated.disk_mb, stats->size.disk_mb, megabytes);
    table_print(call->console, &pool);
    print_holders(call, stats);
    for (size_t i = 0; i < STATUS_COUNT; i++)
        if (stats->by_status[i])
            strings_add(
                arena, &counts,
                arena_printf(arena, "%" PRId64 " %s", stats->by_status[i], status_names[i]));
    table_add_row(&summary, STRINGS("Leases", text_or(strings_join(arena, counts, ", "), "none")));
    table_add_row(&summary, STRINGS("Containers", arena_printf(arena, "%" PRId64 " running",
                                                               stats->active_containers)));
    table_add_row(&summary,
                  STRINGS("Snapshots", arena_printf(arena, "%" PRId64, stats->snapshots)));
    table_add_row(&summary, STRINGS("Blob store", describe_blobs(arena, stats)));
    print_section(call->console, &summary);
}
