/* A command that fred itself runs in a container, with its streams as a reader and a writer. */
#pragma once

#include "docker/exec.h"
#include "docker/frames.h"

struct command {
    struct reader output;
    struct writer input;
    struct buffer errors; /* the start of its standard error */

    struct engine *engine;
    const char *id;
    struct duplex *duplex;
    struct frame_decoder decoder;
    struct buffer received;
    bool ended;
    int64_t deadline; /* on the steady clock, or 0 */
};

void command_free(struct command *command);
#define AUTO_COMMAND(name) CLEANUP(command_free) struct command name = {0}

/* `command` must not move afterwards. */
MUST_CHECK bool command_start(struct engine *engine, struct arena *arena, const char *container_id,
                              const struct exec_config *config, struct command *command,
                              struct error *err);

/* Ends its input and waits. The rest of its output is added to `output`, unless that is NULL. */
MUST_CHECK bool command_finish(struct command *command, struct buffer *output,
                               struct exec_state *state, struct error *err);

/*
 * After an exec's streams have closed: waits for its exit code. A stream cut early is ERROR_ENGINE.
 */
MUST_CHECK bool exec_await_exit(struct engine *engine, const char *id, struct exec_state *state,
                                struct error *err);

struct script_result {
    bool has_shell;
    int64_t exit_code;
    const char *output;
};

/* Runs `script` with the container's sh; `arguments` become $1 and on, and are never parsed. */
MUST_CHECK bool script_run(struct engine *engine, struct arena *arena, const char *container_id,
                           const char *user, const char *script, struct string_list arguments,
                           struct script_result *result, struct error *err);
struct string_list script_command(struct arena *arena, const char *script,
                                  struct string_list arguments);
