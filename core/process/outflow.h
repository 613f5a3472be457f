/*
 * Output that is written by a thread of its own, in the order that it was queued.
 *
 * A reader that stalls must not stall timeouts, signals and input too, and making the descriptors
 * non-blocking would change them for every other process that shares them.
 */
#pragma once

#include "util/stream.h"

struct outflow;

MUST_CHECK bool outflow_open(struct outflow **outflow, struct error *err);

/* Drops what has not been written. */
void outflow_close(struct outflow **outflow);

/* Copies the bytes. After a write has failed, it drops them. */
void outflow_add(struct outflow *outflow, int fd, struct bytes bytes);

struct outflow_state {
    size_t waiting; /* bytes */
    int failure;    /* the errno of a write that failed */
};

struct outflow_state outflow_state(struct outflow *outflow);

/* Readable when the state may have changed since it was last asked for. */
int outflow_fd(const struct outflow *outflow);
