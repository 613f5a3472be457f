/* A container's log, as lines. */
#pragma once

#include "docker/engine.h"
#include "docker/frames.h"

struct log_line {
    enum stream_id stream;
    int64_t time;
    struct bytes text; /* ends in a newline unless the line is unfinished or very long */
};

struct log_sink {
    bool (*line)(struct log_sink *self, const struct log_line *line, struct error *err);
    /* Set, from any thread, to end a request that follows. */
    _Atomic bool closed;
};

struct log_query {
    bool follow;
    int64_t tail;  /* NEVER for all */
    int64_t since; /* a time, or 0 */
};

/* For containers without a terminal. */
MUST_CHECK bool container_logs(struct engine *engine, const char *id, const struct log_query *query,
                               struct log_sink *sink, struct error *err);
