/* Comparing what a record says with what the engine has. */
#pragma once

#include "core/lease/containers.h"

struct observation {
    enum status status;
    const char *reason; /* set if the status is not the record's */
    const char *phrase; /* the same as fixed text, for a failure */
};

/* What the lease's status really is, given its containers. A lease with an intent is as it says. */
struct observation lease_observe(struct arena *arena, const struct lease *lease,
                                 struct container_list containers);

/* "app/0 exited with code 3", and so on. `container` may be NULL. */
struct observation explain_death(struct arena *arena, const struct deployment *deployment,
                                 const struct instance *instance,
                                 const struct container *container);

/* For the holder of the lease: looks, and records a death. *found may be NULL. */
MUST_CHECK bool lease_refresh(const struct context *ctx, struct lease *lease,
                              struct lease_containers *found, struct error *err);

/* How each container stands, with its last lines. What cannot be had is left out. */
struct diagnostic_list gather_diagnostics(const struct context *ctx, struct engine *engine,
                                          const struct deployment *deployment);
