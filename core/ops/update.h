/* Redeploying a lease: a new release on the same volumes, or the same release on another node. */
#pragma once

#include "core/deploy/deploy.h"
#include "core/spec/build.h"

struct update_request {
    struct spec spec;
    struct plan_list pinned; /* the very images to run, when going back to a release */
    bool snapshots_first;
    struct deploy_options options;
};

struct update_choice {
    const struct description *description; /* or NULL */
    int64_t release;                       /* or 0 */
    struct spec_options changes;
};

/* Works out the request's spec, and what is pinned. Adds every fault and warning to `f`. */
MUST_CHECK bool update_describe(const struct context *ctx, struct findings *f,
                                const struct lease *lease, const struct update_choice *choice,
                                struct update_request *request, struct error *err);

/* The caller holds the lease. */
MUST_CHECK bool lease_update(const struct context *ctx, struct lease *lease,
                             const struct update_request *request, struct error *err);
MUST_CHECK bool lease_move(const struct context *ctx, struct lease *lease,
                           struct string_list constraints, const struct deploy_options *options,
                           struct error *err);
