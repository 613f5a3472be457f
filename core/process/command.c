#include "core/process/command.h"

#include <errno.h>
#include <poll.h>

#include "util/interrupt.h"
#include "util/units.h"

enum {
    POLL_SLICE = 100,
    KEPT_ERRORS = 2048,
    LONGEST_OUTPUT = 4 * 1024 * 1024
};

void command_free(struct command *command)
{
    duplex_close(&command->duplex);
    buffer_free(&command->errors);
    buffer_free(&command->received);
}

static bool wait_for(struct command *command, short events, struct error *err)
{
    struct pollfd waits[] = {{.fd = duplex_fd(command->duplex), .events = events},
                             {.fd = interrupt_fd(), .events = POLLIN}};
    if (poll(waits, COUNT_OF(waits), POLL_SLICE) < 0 && errno != EINTR)
        return fail_errno(err, "cannot wait for a command");
    if (command->deadline && steady_clock() > command->deadline)
        return fail(err, ERROR_FAILED, "the container's shell does not answer");
    return interrupt_check(err) && duplex_check_alive(command->duplex, err);
}

/* Replaces `received` with the standard output that has arrived. */
static bool receive(struct command *command, bool *idle, struct error *err)
{
    struct bytes input;
    buffer_truncate(&command->received, 0);
    if (!duplex_receive(command->duplex, &input, &command->ended, err))
        return false;
    *idle = !input.length && !command->ended;
    while (input.length) {
        struct frame_piece piece;
        if (!frame_decode(&command->decoder, &input, &piece, err))
            return false;
        if (piece.stream == STREAM_STDOUT)
            buffer_add(&command->received, piece.bytes.data, piece.bytes.length);
        else
            buffer_add(&command->errors, piece.bytes.data,
                       min_size(piece.bytes.length, KEPT_ERRORS - command->errors.length));
    }
    return true;
}

static bool read_output(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct command *command = CONTAINER_OF(self, struct command, output);
    buffer_truncate(&command->received, 0);
    while (!command->ended && !command->received.length) {
        bool idle;
        if (!receive(command, &idle, err) ||
            !(idle ? wait_for(command, POLLIN, err) : interrupt_check(err)))
            return false;
    }
    *bytes = buffer_bytes(&command->received);
    return true;
}

/* A command that stops reading has failed, and its exit code will say so. */
static bool write_input(struct writer *self, struct bytes bytes, struct error *err)
{
    struct command *command = CONTAINER_OF(self, struct command, input);
    while (!command->ended && duplex_send(command->duplex, &bytes) && bytes.length) {
        bool idle;
        if (!receive(command, &idle, err) || (idle && !wait_for(command, POLLIN | POLLOUT, err)))
            return false;
    }
    return true;
}

bool command_start(struct engine *engine, struct arena *arena, const char *container_id,
                   const struct exec_config *config, struct command *command, struct error *err)
{
    *command = (struct command){{read_output}, {write_input}, .engine = engine};
    return exec_create(engine, arena, container_id, config, &command->id, err) &&
           exec_start(engine, command->id, false, &command->duplex, err);
}

/* Docker stores the code before it closes the streams; Podman some time after. */
bool exec_await_exit(struct engine *engine, const char *id, struct exec_state *state,
                     struct error *err)
{
    UNINTERRUPTED;
    int64_t end = steady_clock() + (engine_is_podman(engine) ? 10 * SECOND : SECOND / 4);
    for (bool is_last = false; exec_inspect(engine, id, 0, state, err);
         is_last = steady_clock() > end) {
        if (state->ended)
            return true;
        if (is_last)
            return fail(err, ERROR_ENGINE, "the connection to the command was lost while it ran");
        if (!interruptible_sleep(10, err))
            return false;
    }
    return err->kind == ERROR_NOT_FOUND &&
           fail(err, ERROR_CONFLICT, "the container was removed while the command ran");
}

bool command_finish(struct command *command, struct buffer *output, struct exec_state *state,
                    struct error *err)
{
    duplex_end_input(command->duplex);
    for (struct bytes bytes = {"", 1}; bytes.length;) {
        if (!read_output(&command->output, &bytes, err))
            return false;
        if (output && output->length < LONGEST_OUTPUT)
            buffer_add(output, bytes.data, bytes.length);
    }
    return exec_await_exit(command->engine, command->id, state, err);
}

struct string_list script_command(struct arena *arena, const char *script,
                                  struct string_list arguments)
{
    struct string_list words = {0};
    strings_add_all(arena, &words, STRINGS("sh", "-c", script, "sh"));
    strings_add_all(arena, &words, arguments);
    return words;
}

bool script_run(struct engine *engine, struct arena *arena, const char *container_id,
                const char *user, const char *script, struct string_list arguments,
                struct script_result *result, struct error *err)
{
    /* A script's own codes are chosen to be none of the runtime's. */
    enum {
        FIRST_RUNTIME_CODE = 125
    };
    AUTO_COMMAND(command);
    AUTO_BUFFER(output);
    struct exec_state state;
    struct exec_config config = {
        .command = script_command(arena, script, arguments), .user = user, .workdir = "/"};
    if (!command_start(engine, arena, container_id, &config, &command, err))
        return false;
    command.deadline = steady_clock() + MINUTE;
    if (!command_finish(&command, &output, &state, err))
        return false;
    *result = (struct script_result){state.exit_code < FIRST_RUNTIME_CODE, state.exit_code,
                                     arena_strndup(arena, output.data, output.length)};
    return true;
}
