/* Making a lease. */
#pragma once

#include "core/deploy/deploy.h"

struct provision_request {
    const char *name; /* NULL for a new one */
    struct spec spec;
    bool if_absent;
    struct deploy_options options;
};

MUST_CHECK bool provision(const struct context *ctx, const struct provision_request *request,
                          struct lease *lease, struct error *err);

/* A name that no lease has, such as "workspace-3f9a2c1b". */
const char *generate_name(const struct context *ctx, enum lease_kind kind);

/* Fails with ERROR_CONFLICT, and a hint that suits the lease's status. */
MUST_CHECK bool fail_name_taken(const struct lease *existing, struct error *err);
