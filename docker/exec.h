/* Processes in a container: those started by exec, and attaching to the main one. */
#pragma once

#include "docker/duplex.h"

struct exec_config {
    struct string_list command;
    struct pair_list env;
    const char *user;
    const char *workdir;
    bool tty;
    bool takes_input;
    bool detached;
};

struct exec_state {
    bool ended; /* only then is there an exit code */
    int64_t exit_code;
    int64_t pid; /* on the engine's host; 0 if it never started */
};

/* A container that is stopped or paused is ERROR_CONFLICT. */
MUST_CHECK bool exec_create(struct engine *engine, struct arena *arena, const char *container_id,
                            const struct exec_config *config, const char **id, struct error *err);
MUST_CHECK bool exec_start(struct engine *engine, const char *id, bool tty, struct duplex **duplex,
                           struct error *err);
MUST_CHECK bool exec_start_detached(struct engine *engine, const char *id, struct error *err);

/* A `timeout` of 0 is the engine's. */
MUST_CHECK bool exec_inspect(struct engine *engine, const char *id, int64_t timeout,
                             struct exec_state *state, struct error *err);
MUST_CHECK bool exec_resize(struct engine *engine, const char *id, unsigned rows, unsigned columns,
                            struct error *err);

/* Attach before starting the container, so that no output is missed. */
MUST_CHECK bool container_attach(struct engine *engine, const char *id, bool takes_input,
                                 struct duplex **duplex, struct error *err);
MUST_CHECK bool container_resize(struct engine *engine, const char *id, unsigned rows,
                                 unsigned columns, struct error *err);

/* Whether the main process has ended, asked with a `timeout`. */
MUST_CHECK bool container_has_ended(struct engine *engine, const char *id, int64_t timeout,
                                    bool *ended, struct error *err);
