/* The labels by which fred knows its own things on an engine. */
#pragma once

#include "core/context.h"
#include "docker/container.h"

#define LABEL_STORE "fred.store"
#define LABEL_ROLE "fred.role"
#define LABEL_ENGINE "fred.engine"    /* the key of the engine that it was made on */
#define LABEL_LEASE "fred.lease_uuid" /* the lease's name when it was made */
#define LABEL_LEASE_ID "fred.lease_id"
#define LABEL_GROUP "fred.group" /* the lease's ID, or for a job that of the lease it runs in */
#define LABEL_DEPLOYMENT "fred.deployment"
#define LABEL_TENANT "fred.tenant"
#define LABEL_SERVICE "fred.service_name"
#define LABEL_INDEX "fred.instance_index"
#define LABEL_NETWORK "fred.network"     /* its own name, which a filter matches exactly */
#define LABEL_CONTAINER "fred.container" /* its own name */

enum role {
    ROLE_LEASE,  /* holds data: only the record that owns it may remove it */
    ROLE_HELPER, /* short-lived; the collector removes any that it finds */
    ROLE_CACHE,  /* can be made again; the collector removes those not in use */
    ROLE_NETWORK,
    ROLE_HOLD,
};

/* What everything carries. */
struct pair_list object_labels(const struct context *ctx, enum role role);

/* A filter for this store's objects, narrowed by one more label unless `key` is NULL. */
struct pair_list store_filter(const struct context *ctx, const char *key, const char *value);

bool has_role(struct pair_list labels, enum role role);

/* Labels are inherited through `docker commit`; a container's own name is not. */
bool container_is_ours(const struct container *container);

/* Enough of the store's ID to keep two stores' names apart. */
const char *store_suffix(const struct context *ctx);
