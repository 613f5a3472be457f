/*
 * Starting a deployment's containers in the order of their dependencies, and waiting until it is
 * usable.
 */
#pragma once

#include "core/lease/lease.h"

struct launch {
    int64_t timeout;
    int64_t time_spent; /* of the timeout, before the launch */
    bool is_resuming; /* it was running until a moment ago, so what was down or has completed stays
                         so */
    const char *phrase; /* set on a failure that is the lease's own, for the callback */
};

/* Containers that are running are left so. Notes each instance's ports and upper directory. */
MUST_CHECK bool deployment_launch(const struct context *ctx, const struct lease *lease,
                                  struct deployment *deployment, struct launch *launch,
                                  struct error *err);

/* Fails if a symlink in a volume would send a mount inside that volume somewhere else. */
MUST_CHECK bool deployment_check_mounts(const struct context *ctx, const struct lease *lease,
                                        const struct deployment *deployment, struct error *err);
