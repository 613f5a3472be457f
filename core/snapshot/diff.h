/* What changed between two snapshots. */
#pragma once

#include "core/snapshot/snapshot.h"
#include "core/tree/compare.h"

struct diff_sink {
    /* `path` is as the container sees it. */
    bool (*add)(struct diff_sink *self, enum change change, const char *instance, const char *path,
                struct error *err);
};

MUST_CHECK bool snapshot_diff(const struct context *ctx, const struct snapshot *before,
                              const struct snapshot *after, struct diff_sink *sink,
                              struct error *err);

/* The engine that a snapshot was taken on, or else the default one. */
MUST_CHECK bool snapshot_engine(const struct context *ctx, const struct snapshot *snapshot,
                                struct engine **engine, struct error *err);
