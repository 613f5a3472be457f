/* Stopping and starting a lease in place. The caller holds it. */
#pragma once

#include "core/deploy/deploy.h"

/* A lease that is stopped already is left as it is. */
MUST_CHECK bool lease_stop(const struct context *ctx, struct lease *lease, bool for_idleness,
                           struct error *err);

/*
 * Starts what is not running, or with `restart` everything afresh. If a container or the network
 * has been removed behind fred's back, it is made again.
 */
MUST_CHECK bool lease_start(const struct context *ctx, struct lease *lease, bool restart,
                            const struct deploy_options *options, struct error *err);

/* Ends the intent by going back to the status before it, running again if it was running then. */
MUST_CHECK bool lease_resume(const struct context *ctx, struct lease *lease, struct error *err);

/* For settle.c. */
MUST_CHECK bool lease_finish_stop(const struct context *ctx, struct lease *lease,
                                  struct error *err);
MUST_CHECK bool lease_undo_start(const struct context *ctx, struct lease *lease, struct error *err);
