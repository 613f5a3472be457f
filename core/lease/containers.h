/* A lease's containers on its engine: finding them, and acting on many at once. */
#pragma once

#include "core/lease/lease.h"

struct lease_containers {
    struct container_list own;    /* of the deployment that was asked about */
    struct container_list guests; /* of the jobs that run in the lease */
    struct container_list all;    /* both */
    struct container_list helpers;
};

/*
 * Connects to the deployment's engine. If none of its containers is there, confirms that it is the
 * right one.
 */
MUST_CHECK bool lease_find_containers(const struct context *ctx, const struct lease *lease,
                                      const struct deployment *deployment, struct engine **engine,
                                      struct lease_containers *found, struct error *err);

/* NULL if the instance's container is not in the list. */
const struct container *find_container(struct container_list containers,
                                       const struct instance *instance);

struct container_list containers_in_state(struct arena *arena, struct container_list containers,
                                          enum container_state state);

/* These carry on past a failure, and take a container that is gone for done. */
MUST_CHECK bool containers_pause(struct engine *engine, struct container_list containers,
                                 struct error *err);
MUST_CHECK bool containers_unpause(struct engine *engine, struct container_list containers,
                                   struct error *err);
MUST_CHECK bool containers_remove(struct engine *engine, struct container_list containers,
                                  struct error *err);

/*
 * Removes the jobs in the lease, then stops its containers, each before those that it depends on.
 */
MUST_CHECK bool deployment_stop(const struct context *ctx, const struct lease *lease,
                                const struct deployment *deployment, struct error *err);
