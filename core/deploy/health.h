/*
 * Running a service's health check ourselves while it starts. The engine would wait a whole
 * interval, 30 seconds by default, before its first try.
 */
#pragma once

#include "core/lease/deployment.h"
#include "docker/duplex.h"

struct health_probe {
    struct engine *engine;
    const struct service_plan *plan;
    struct arena *arena;

    /* Times are counted from the container's start. */
    const char *exec_id;   /* of the try under way */
    struct duplex *output; /* of that try, if it is attached to */
    int64_t began_at;
    int64_t next_at;
};

void health_probe_close(struct health_probe *probe);

/* Never waits for a try to end. Fails with ERROR_FAILED once the container counts as unhealthy. */
MUST_CHECK bool health_probe_step(struct health_probe *probe, const struct container *container,
                                  int64_t up_for, bool *healthy, struct error *err);
