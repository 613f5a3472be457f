#include "core/insight/stats.h"

#include <fcntl.h>
#include <stdlib.h>
#include <string.h>

#include "core/labels.h"
#include "core/lease/admit.h"
#include "core/notify/outbox.h"
#include "core/reap/reap.h"
#include "core/reap/survey.h"
#include "core/snapshot/snapshot.h"
#include "core/swarm.h"
#include "core/tree/walk.h"
#include "core/volume/host.h"

struct gatherer {
    const struct context *ctx;
    struct stats *stats;
    struct lease_list leases;
    struct survey survey;
    struct map tenants;      /* places in stats->tenants */
    struct map volume_bytes; /* by name */
};

static void free_gatherer(struct gatherer *g)
{
    survey_free(&g->survey);
    map_free(&g->tenants);
    map_free(&g->volume_bytes);
}

static struct pool_stats *pool_of(const struct gatherer *g, const struct site *site)
{
    FOR_EACH(pool, g->stats->pools)
        if (sites_are_one(&pool->site, site) ||
            (site->node_id && text_equal(pool->site.node_id, site->node_id)))
            return pool;
    return NULL;
}

static void add_swarm_pools(struct gatherer *g, const struct swarm_view *swarm)
{
    FOR_EACH(node, swarm->nodes) {
        bool is_active = node->is_up && text_equal(node->availability, "active");
        *APPEND(g->ctx->arena, g->stats->pools) = (struct pool_stats){
            .site = {.endpoint.address = pairs_get(node->labels, ENDPOINT_LABEL),
                     .node_id = node->id,
                     .node_name = node->name},
            .state = is_active     ? "up"
                     : node->is_up ? node->availability
                                   : "down",
            .size = {node->cpu_millis, node->memory_bytes / MIB, g->ctx->config->pool.disk_mb}};
    }
    if (swarm->failure.kind)
        warning(g->ctx, "%s", swarm->failure.message);
}

static bool measure_engine_volumes(struct gatherer *g, struct engine *engine, struct error *err)
{
    struct pair_list sizes;
    if (!engine_volume_sizes(engine, g->ctx->arena, &sizes, err))
        return false;
    FOR_EACH(size, sizes)
        map_put(&g->volume_bytes, text_or(size->key, ""), strtoll(size->value, NULL, 10));
    return true;
}

static bool add_engine(struct gatherer *g, const struct site_view *view, struct error *err)
{
    AUTO_ERROR(cause);
    FOR_EACH(container, view->containers)
        g->stats->active_containers +=
            has_role(container->labels, ROLE_LEASE) && container_is_up(container);
    if (view->engine && g->stats->has_usage && !measure_engine_volumes(g, view->engine, err))
        return false;
    if (pool_of(g, &view->site) || (!view->engine && !view->has_leases && view->site.key))
        return true;
    struct pool_stats *pool = APPEND(g->ctx->arena, g->stats->pools);
    *pool = (struct pool_stats){view->site, "up", view->failure.message, g->ctx->config->pool};
    if (!pool->failure && view->engine && !pool_size(g->ctx, view->engine, &pool->size, &cause))
        pool->failure = arena_strdup(g->ctx->arena, cause.message);
    pool->state = pool->failure ? "down" : "up";
    return true;
}

static bool measure_directory(const char *path, int64_t *bytes, struct error *err)
{
    CLEANUP(walker_free)
    struct walker *walker = walker_new((struct tree_root){AT_FDCWD, path}, TREE_PLAIN);
    const struct walked *walked;
    while (walker_next(walker, &walked, err) && walked)
        *bytes += walked->entry.type == ENTRY_HARD_LINK ? 0 : walked->status.st_blocks * S_BLKSIZE;
    return !err->kind;
}

static int64_t measure_lease(const struct gatherer *g, const struct lease *lease)
{
    int64_t total = 0;
    FOR_EACH(volume, lease->current.volumes) {
        AUTO_ERROR(cause);
        int64_t bytes = 0;
        if (!volume->name || volume->borrowed)
            continue;
        if (!volume->area.root)
            map_get(&g->volume_bytes, volume->name, &bytes);
        else if (!measure_directory(host_volume_path(g->ctx->arena, volume), &bytes, &cause))
            warning(g->ctx, "cannot measure all of '%s': %s", lease->name, cause.message);
        total += bytes;
    }
    return total;
}

static struct tenant_stats *tenant_named(struct gatherer *g, const char *name)
{
    int64_t place = (int64_t)g->stats->tenants.count;
    if (!map_get(&g->tenants, name, &place)) {
        map_put(&g->tenants, name, place);
        APPEND(g->ctx->arena, g->stats->tenants)->tenant = name;
    }
    return &g->stats->tenants.items[place];
}

static void count_parts(struct gatherer *g, const struct deployment *deployment)
{
    AUTO_ARENA(scratch);
    struct part_list parts = deployment_parts(&scratch, deployment);
    FOR_EACH(part, parts) {
        g->stats->referenced_bytes += part->stored_bytes;
        g->stats->content_bytes += part->size_bytes ? part->size_bytes : part->tar_bytes;
    }
}

static void add_lease(struct gatherer *g, const struct lease *lease)
{
    struct stats *stats = g->stats;
    struct summary summary = lease_summary(g->ctx->arena, lease);
    struct tenant_stats *tenant = tenant_named(g, summary.tenant);
    struct pool_stats *pool = pool_of(g, &lease_deployment(lease)->site);
    int64_t used = stats->has_usage ? measure_lease(g, lease) : 0;
    stats->by_status[survey_lease(g->ctx->arena, &g->survey, lease).seen.status]++;
    stats->overdue += summary_is_overdue(&summary, 0);
    stats->stuck_in_removal += lease->status == STATUS_DEPROVISIONING &&
                               !lock_is_held(g->ctx->store, LOCK_LEASE, lease->name);
    stats->retained_bytes += lease->status == STATUS_RETAINED ? summary.held.disk_mb * MIB : 0;
    stats->pending_callbacks += summary.callbacks;
    stats->used_bytes += used;
    resources_add(&stats->allocated, summary.held);
    tenant->leases++;
    tenant->used_bytes += used;
    resources_add(&tenant->allocated, summary.held);
    if (pool) {
        pool->leases++;
        resources_add(&pool->allocated, summary.held);
    }
    count_parts(g, &lease->current);
}

static bool add_blobs(struct gatherer *g, struct unreadable_list *unreadable, struct error *err)
{
    struct snapshot_list snapshots;
    struct digest_list blobs;
    if (!snapshot_load_all(g->ctx, NULL, &snapshots, unreadable, err) ||
        !blob_list(g->ctx->store, g->ctx->arena, &blobs, err))
        return false;
    g->stats->snapshots = (int64_t)snapshots.count;
    FOR_EACH(snapshot, snapshots)
        count_parts(g, &snapshot->contents);
    FOR_EACH(blob, blobs) {
        struct blob_info info;
        if (blob_stat(g->ctx->store, blob, &info)) {
            g->stats->blobs++;
            g->stats->blob_bytes += info.stored_size;
        }
    }
    return true;
}

static int compare_tenants(const void *a, const void *b)
{
    return strcmp(((const struct tenant_stats *)a)->tenant,
                  ((const struct tenant_stats *)b)->tenant);
}

bool stats_gather(const struct context *ctx, bool with_usage, struct stats *stats,
                  struct error *err)
{
    CLEANUP(free_gatherer) struct gatherer g = {ctx, stats};
    struct unreadable_list unreadable = {0};
    struct string_list waiting;
    *stats = (struct stats){.has_usage = with_usage, .last_good_sweep = last_good_sweep(ctx)};
    if (!lease_load_all(ctx, &g.leases, &unreadable, err) || !outbox_list(ctx, &waiting, err) ||
        !add_blobs(&g, &unreadable, err))
        return false;
    survey_take(ctx, g.leases, SURVEY_EVERYTHING, &g.survey);
    FOR_EACH(swarm, g.survey.swarms)
        add_swarm_pools(&g, swarm);
    FOR_EACH(view, g.survey.sites)
        if (!add_engine(&g, view, err))
            return false;
    FOR_EACH(lease, g.leases)
        add_lease(&g, lease);
    FOR_EACH(pool, stats->pools)
        resources_add(&stats->size, pool->size);
    SORT(stats->tenants, compare_tenants);
    stats->pending_callbacks += (int64_t)waiting.count;
    stats->damaged_records = (int64_t)unreadable.count;
    return true;
}
