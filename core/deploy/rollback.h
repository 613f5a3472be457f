/* Undoing a deploy, from the record alone: it is the same after a failure and after a crash. */
#pragma once

#include "core/lease/record.h"

struct setback {
    const char *reason;
    const char *phrase; /* for the callback; NULL says that it was interrupted */
    bool is_failure;    /* a new lease then stays, as `failed`; otherwise it leaves no trace */
    bool is_silent;     /* the lease is being closed, so no callback */
    struct diagnostic_list diagnostics;
};

MUST_CHECK bool deploy_roll_back(const struct context *ctx, struct lease *lease,
                                 const struct setback *setback, struct error *err);
