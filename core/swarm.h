/*
 * Placement by Docker Swarm.
 *
 * A lease that is meant to be running has a hold: an idle service that reserves its CPU and memory
 * on its node. Swarm picks the node and keeps the accounts; the lease itself is deployed there as
 * on any single engine.
 */
#pragma once

#include "core/lease/lease.h"
#include "docker/swarm.h"

#define ENDPOINT_LABEL "fred.endpoint"

/* A site that says only which Swarm is to place the lease: the config's. */
MUST_CHECK bool swarm_site(const struct context *ctx, struct site *site, struct error *err);

/* The Swarm that placed, or is to place, `site`. */
MUST_CHECK bool swarm_manager(const struct context *ctx, const struct site *site,
                              struct engine **manager, struct error *err);

/* Gives the deployment the name of a hold, if it is in a Swarm and has none. */
void swarm_name_hold(const struct context *ctx, struct deployment *deployment);

struct placement {
    const char *avoid_node;
    int64_t wait; /* for room */
};

/*
 * Makes or resizes the deployment's hold and waits until it stands: on the deployment's node, or
 * if it has none on the one that Swarm picks, which completes its site. No room, even after overdue
 * leases are closed, is ERROR_CAPACITY.
 */
MUST_CHECK bool swarm_hold(const struct context *ctx, const struct lease *lease,
                           struct deployment *deployment, struct placement placement,
                           struct error *err);

/* Makes the hold as the record says it is, without waiting for room. */
MUST_CHECK bool swarm_restore_hold(const struct context *ctx, const struct lease *lease,
                                   struct error *err);

/* Whether `hold` reserves what the lease needs, on its node. */
bool swarm_hold_fits(const struct context *ctx, const struct lease *lease,
                     const struct reservation *hold);

MUST_CHECK bool swarm_release(const struct context *ctx, const struct site *site, const char *hold,
                              struct error *err);

/* NULL if there is none. */
const struct swarm_node *swarm_find_node(struct swarm_node_list nodes, const char *id);

/* The site of a node of the Swarm that `swarm` names; its key is left empty. */
MUST_CHECK bool swarm_node_site(const struct context *ctx, const struct site *swarm,
                                const struct swarm_node *node, struct site *site,
                                struct error *err);
