/* The engine's events. They can be dropped, so they are hints to go and look, never facts. */
#pragma once

#include "docker/engine.h"

struct event_stream;

/* Subscribes to the deaths and removals of containers that have the label `key`=`value`. */
MUST_CHECK bool events_open(struct engine *engine, const char *key, const char *value,
                            struct event_stream **events, struct error *err);
void events_close(struct event_stream **events);

/* Waits up to `timeout` for an event. A stream that has ended is ERROR_ENGINE. */
MUST_CHECK bool events_wait(struct event_stream *events, int64_t timeout, bool *happened,
                            struct error *err);

/* Whether the kernel killed a process of this container for want of memory since `since`. */
MUST_CHECK bool events_saw_oom(struct engine *engine, const char *container_id, int64_t since,
                               bool *saw, struct error *err);
