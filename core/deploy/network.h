/* One bridge for each tenant of a store. Empty ones are left for reap, as removing one is slow. */
#pragma once

#include "core/lease/deployment.h"

const char *network_name(const struct context *ctx, const char *tenant);

/* *id is NULL if this store has no such network. */
MUST_CHECK bool network_find(const struct context *ctx, struct engine *engine, const char *name,
                             const char **id, struct error *err);

/* Finds or makes the deployment's network. The caller keeps the collector away. */
MUST_CHECK bool network_ensure(const struct context *ctx, struct engine *engine,
                               const struct deployment *deployment, const char **id,
                               struct error *err);
