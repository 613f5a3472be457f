#include "core/labels.h"

static const char *const role_names[] = {
    [ROLE_LEASE] = "lease",     [ROLE_HELPER] = "helper", [ROLE_CACHE] = "cache",
    [ROLE_NETWORK] = "network", [ROLE_HOLD] = "hold",
};

struct pair_list object_labels(const struct context *ctx, enum role role)
{
    struct pair_list labels = store_filter(ctx, LABEL_ROLE, role_names[role]);
    pairs_set(ctx->arena, &labels, "fred.managed", "true");
    pairs_set(ctx->arena, &labels, "fred.backend_name", ctx->config->name);
    return labels;
}

struct pair_list store_filter(const struct context *ctx, const char *key, const char *value)
{
    struct pair_list labels = {0};
    pairs_set(ctx->arena, &labels, LABEL_STORE, ctx->store->id);
    if (key)
        pairs_set(ctx->arena, &labels, key, value);
    return labels;
}

bool has_role(struct pair_list labels, enum role role)
{
    return text_equal(pairs_get(labels, LABEL_ROLE), role_names[role]);
}

bool container_is_ours(const struct container *container)
{
    return text_equal(pairs_get(container->labels, LABEL_CONTAINER), container->name);
}

const char *store_suffix(const struct context *ctx)
{
    return arena_printf(ctx->arena, "%.8s", ctx->store->id);
}
