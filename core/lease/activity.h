/* Telling the reaper that a lease is in use, without keeping anyone else from it. */
#pragma once

#include "core/context.h"

struct activity {
    int fd;
};

#define AUTO_ACTIVITY(name) CLEANUP(activity_end) struct activity name = {-1}

MUST_CHECK bool activity_begin(const struct context *ctx, const char *lease,
                               struct activity *activity, struct error *err);
void activity_end(struct activity *activity);

/* When a lease that was started at `started_at` was last used; now, if it is in use. */
int64_t activity_last(const struct context *ctx, const char *lease, int64_t started_at);
