/* A lease's logs: from its containers, or from the lines that were saved when they went. */
#pragma once

#include "core/lease/target.h"
#include "docker/logs.h"

struct lease_log_sink {
    /* Called first, with the label of each instance. */
    void (*begin)(struct lease_log_sink *self, struct string_list instances);
    /* Never from two threads at once. */
    bool (*line)(struct lease_log_sink *self, const char *instance, const struct log_line *line,
                 struct error *err);
};

/* Without `follow`, instance by instance; with it, all at once until all have ended. */
MUST_CHECK bool lease_logs(const struct context *ctx, const struct target *target,
                           const struct log_query *query, struct lease_log_sink *sink,
                           struct error *err);
