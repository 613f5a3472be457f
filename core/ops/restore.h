/* Bringing a snapshot, or a retained lease, back to life. */
#pragma once

#include "core/deploy/deploy.h"
#include "core/snapshot/snapshot.h"
#include "core/spec/options.h"

struct restore_request {
    const char *source; /* LEASE@NAME, or a retained lease */
    const char *name;   /* NULL for the source's */
    bool replace;
    bool share_mounts;
    struct spec_options changes;
    struct deploy_options options;
};

MUST_CHECK bool restore(const struct context *ctx, const struct restore_request *request,
                        struct lease *lease, struct error *err);

/* For the holder of a retained lease, and of request->name if that is another. */
MUST_CHECK bool restore_retained(const struct context *ctx, struct lease *lease,
                                 const struct restore_request *request, struct error *err);

struct copy_rules {
    const char *name; /* of the copy: its own lease's claims do not count */
    const char *original_id;
    bool share_mounts;
};

/* Takes out of a copy's spec what only one lease can have, if another live lease has it. */
MUST_CHECK bool spec_yield_claims(const struct context *ctx, struct copy_rules rules,
                                  struct spec *spec, struct error *err);
