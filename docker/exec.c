#include "docker/exec.h"

#include "docker/call.h"
#include "docker/create.h"
#include "util/digest.h"

/* Detaching cannot be switched off, so it gets a sequence that nobody types. */
#define DETACH_KEYS "ctrl-^,ctrl-@,ctrl-^,ctrl-_,ctrl-]"

bool exec_create(struct engine *engine, struct arena *arena, const char *container_id,
                 const struct exec_config *config, const char **id, struct error *err)
{
    AUTO_JSON json_object *body = json_new_object();
    AUTO_JSON json_object *reply = NULL;
    json_set_strings(body, "Cmd", config->command);
    json_set_env(body, config->env);
    json_set_text(body, "User", config->user);
    json_set_text(body, "WorkingDir", config->workdir);
    json_set_text(body, "DetachKeys", DETACH_KEYS);
    json_set_bool(body, "Tty", config->tty);
    json_set_bool(body, "AttachStdin", config->takes_input);
    json_set_bool(body, "AttachStdout", !config->detached);
    json_set_bool(body, "AttachStderr", !config->detached);
    const char *path = arena_printf(arena, "/containers/%s/exec", container_id);
    /* This waits for the container's lock, which a copy holds for as long as it runs. */
    if (!engine_call(engine,
                     &(struct request){"POST", path, body, .timeout = slow_timeout(engine),
                                       .interruptible = true},
                     &reply, err)) {
        if (text_contains(err->message, "container state improper")) /* Podman's 409 */
            err->kind = ERROR_CONFLICT;
        return false;
    }
    *id = json_copy_text(arena, reply, "Id");
    return *id || fail(err, ERROR_ENGINE, "the engine's reply holds no ID");
}

static json_object *start_body(bool detached, bool tty)
{
    json_object *body = json_new_object();
    json_set_bool(body, "Detach", detached);
    json_set_bool(body, "Tty", tty);
    return body;
}

bool exec_start(struct engine *engine, const char *id, bool tty, struct duplex **duplex,
                struct error *err)
{
    AUTO_JSON json_object *body = start_body(false, tty);
    AUTO_FREE char *path = xasprintf("/exec/%s/start", id);
    return duplex_open(engine, path, body, duplex, err);
}

bool exec_start_detached(struct engine *engine, const char *id, struct error *err)
{
    AUTO_JSON json_object *body = start_body(true, false);
    AUTO_FREE char *path = xasprintf("/exec/%s/start", id);
    return engine_call(engine, &(struct request){"POST", path, body}, NULL, err);
}

bool exec_inspect(struct engine *engine, const char *id, int64_t timeout, struct exec_state *state,
                  struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    AUTO_FREE char *path = xasprintf("/exec/%s/json", id);
    if (!engine_call(engine, &(struct request){"GET", path, .timeout = timeout}, &reply, err))
        return false;
    state->exit_code = json_get_int(reply, "ExitCode", -1);
    state->pid = json_get_int(reply, "Pid", 0);
    state->ended = state->exit_code >= 0 && !json_get_bool(reply, "Running");
    /* Podman says 0 before the process has started, and marks the end this way instead. */
    if (engine_is_podman(engine))
        state->ended = state->ended && json_get_bool(reply, "CanRemove");
    return true;
}

static bool resize(struct engine *engine, const char *kind, const char *id, unsigned rows,
                   unsigned columns, struct error *err)
{
    AUTO_FREE char *path = xasprintf("/%s/%s/resize?h=%u&w=%u", kind, id, rows, columns);
    return engine_call(engine, &(struct request){"POST", path, .interruptible = true}, NULL, err);
}

bool exec_resize(struct engine *engine, const char *id, unsigned rows, unsigned columns,
                 struct error *err)
{
    return resize(engine, "exec", id, rows, columns, err);
}

bool container_resize(struct engine *engine, const char *id, unsigned rows, unsigned columns,
                      struct error *err)
{
    return resize(engine, "containers", id, rows, columns, err);
}

bool container_attach(struct engine *engine, const char *id, bool takes_input,
                      struct duplex **duplex, struct error *err)
{
    AUTO_ARENA(arena);
    const char *path = arena_printf(
        &arena, "/containers/%s/attach?stream=1&stdout=1&stderr=1&stdin=%d&detachKeys=%s", id,
        takes_input, url_encode(&arena, DETACH_KEYS));
    return duplex_open(engine, path, NULL, duplex, err);
}

bool container_has_ended(struct engine *engine, const char *id, int64_t timeout, bool *ended,
                         struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    AUTO_FREE char *path = xasprintf("/containers/%s/json", id);
    if (!engine_call(engine, &(struct request){"GET", path, .timeout = timeout}, &reply, err))
        return false;
    *ended = !json_get_bool(json_get(reply, "State"), "Running");
    return true;
}
