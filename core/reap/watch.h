/* Sweeping without end: when a container dies, when a deadline comes, and at the config's pace. */
#pragma once

#include "core/reap/reap.h"

struct watcher {
    /* Called after each sweep; a failure there does not end the watch. */
    bool (*swept)(struct watcher *self, const struct sweep_result *result, struct error *err);
};

/* Returns true when a signal ends it. */
MUST_CHECK bool reap_watch(const struct context *ctx, struct watcher *watcher, struct error *err);
