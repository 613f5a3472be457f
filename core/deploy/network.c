#include "core/deploy/network.h"

#include "core/labels.h"
#include "core/spec/rules.h"
#include "docker/network.h"
#include "util/subnet.h"

const char *network_name(const struct context *ctx, const char *tenant)
{
    struct digest digest = digest_of_text(tenant);
    if (!ctx->config->network_isolation)
        return arena_printf(ctx->arena, "fred-shared-%s", store_suffix(ctx));
    return arena_printf(ctx->arena, "fred-tenant-%.16s-%s", digest.hex, store_suffix(ctx));
}

bool network_find(const struct context *ctx, struct engine *engine, const char *name,
                  const char **id, struct error *err)
{
    struct network_list networks;
    *id = NULL;
    if (!network_list(engine, ctx->arena, store_filter(ctx, LABEL_NETWORK, name), &networks, err))
        return false;
    FOR_EACH(network, networks)
        if (text_equal(network->name, name))
            *id = network->id;
    return true;
}

static bool list_used_ranges(const struct context *ctx, struct engine *engine,
                             struct subnet_list *used, struct error *err)
{
    struct network_list networks;
    bool is_local = text_starts_with(engine_endpoint(engine)->address, "unix://");
    *used = is_local ? host_routes(ctx->arena) : (struct subnet_list){0};
    if (!network_list(engine, ctx->arena, (struct pair_list){0}, &networks, err))
        return false;
    FOR_EACH(network, networks) {
        FOR_EACH(text, network->subnets) {
            struct subnet subnet;
            if (subnet_parse(*text, &subnet))
                *APPEND(ctx->arena, *used) = subnet;
        }
    }
    return true;
}

static bool overlaps_any(struct subnet subnet, struct subnet_list used)
{
    FOR_EACH(other, used)
        if (subnets_overlap(subnet, *other))
            return true;
    return false;
}

/*
 * The search starts at a place that depends on the name, so that other stores seldom race for it.
 */
static bool create(const struct context *ctx, struct engine *engine,
                   const struct deployment *deployment, const char **id, struct error *err)
{
    enum {
        MOST_RACES = 20
    };
    const char *name = deployment->network;
    struct pair_list labels = object_labels(ctx, ROLE_NETWORK);
    struct subnet_list used;
    struct subnet pool;
    require(subnet_parse(ctx->config->network_pool, &pool));
    pairs_set(ctx->arena, &labels, LABEL_NETWORK, name);
    if (ctx->config->network_isolation)
        pairs_set(ctx->arena, &labels, LABEL_TENANT, deployment->spec.tenant);
    if (!list_used_ranges(ctx, engine, &used, err))
        return false;
    uint32_t count = UINT32_C(1) << (TENANT_SUBNET_BITS - pool.bits);
    for (uint32_t i = 0, races = 0; i < count; i++) {
        struct subnet subnet = {
            pool.address + (uint32_t)((hash_text(name) + i) % count << (32 - TENANT_SUBNET_BITS)),
            TENANT_SUBNET_BITS};
        if (overlaps_any(subnet, used))
            continue;
        if (network_create(engine, ctx->arena, name, subnet_format(ctx->arena, subnet), labels, id,
                           err))
            return true;
        if (++races == MOST_RACES || !forgive(err, ERROR_CONFLICT))
            return false;
    }
    error_set(
        err, ERROR_CAPACITY,
        "network_pool (%s) has no free subnet: all are in use, or clash with this host's routes",
        ctx->config->network_pool);
    return fail_hint(
        err, "`fred reap` frees those of tenants that have left; or choose another network_pool");
}

bool network_ensure(const struct context *ctx, struct engine *engine,
                    const struct deployment *deployment, const char **id, struct error *err)
{
    AUTO_CLOSE int lock = -1;
    /* Those ahead in this queue are each making a network, which takes a while on a busy engine. */
    struct lock_request request = {LOCK_NETWORK, deployment->site.key, LOCK_EXCLUSIVE,
                                   ctx->config->provision_timeout};
    if (!network_find(ctx, engine, deployment->network, id, err))
        return false;
    return *id ||
           (lock_take(ctx->store, request, &lock, err) &&
            network_find(ctx, engine, deployment->network, id, err) &&
            (*id || create(ctx, engine, deployment, id, err))) ||
           fail_while(err, "cannot make the tenant's network");
}
