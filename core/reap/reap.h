/* One sweep. It reports each thing that it does, or would do, as an action. */
#pragma once

#include "core/lease/record.h"

struct sweep_request {
    bool dry_run;
    /* Only what is urgent: no garbage, and no counting towards the pruning of a lost lease. */
    bool leases_only;
    bool leaves_callbacks; /* the caller delivers them */
};

struct sweep_result {
    struct unreadable_list failures; /* one bad item does not stop the sweep */
    _Atomic bool skipped_busy;
    struct site_list sites; /* where there are containers to watch */
};

MUST_CHECK bool reap_sweep(const struct context *ctx, struct sweep_request request,
                           struct sweep_result *result, struct error *err);

/* Sends what waits in the outbox, reporting each as an action. */
MUST_CHECK bool reap_callbacks(const struct context *ctx, bool dry_run, struct error *err);

/* When the last sweep without failures ended, or 0. */
int64_t last_good_sweep(const struct context *ctx);
