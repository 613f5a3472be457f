/* rm, retain and renew. Each reports what it did as an action. */
#pragma once

#include "core/lease/record.h"

struct remove_request {
    bool purge;
    bool forget;
    bool missing_is_ok;
};

/* `target` is a lease or a snapshot. A deploy under way on the lease is made to give up. */
MUST_CHECK bool remove_target(const struct context *ctx, const char *target,
                              const struct remove_request *request, struct error *err);

/* A grace of 0 is the lease's own; or, for one that is retained already, no change. */
MUST_CHECK bool retain_by_name(const struct context *ctx, const char *name, int64_t grace,
                               bool archive, struct error *err);

/* A ttl of 0 is the lease's own. */
MUST_CHECK bool renew_by_name(const struct context *ctx, const char *name, int64_t ttl,
                              struct error *err);
