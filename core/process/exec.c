#include <signal.h>
#include <string.h>

#include "core/process/command.h"
#include "core/process/family.h"
#include "core/process/process.h"
#include "core/process/refusal.h"
#include "docker/events.h"
#include "util/interrupt.h"
#include "util/path.h"

struct execution {
    struct remote_process remote;
    const struct context *ctx;
    const struct target *target;
    const struct process_request *request;
    struct use use;
    struct exec_config config;
    const char *mark;
    const char *id;
    struct duplex *connection; /* until the pump takes it */
};

static bool exec_has_ended(struct remote_process *remote)
{
    AUTO_ERROR(cause);
    const struct execution *e = CONTAINER_OF(remote, struct execution, remote);
    struct exec_state state;
    /* Newer engines do not answer this during the very two seconds that matter. */
    return !exec_inspect(e->use.engine, e->id, SECOND / 2, &state, &cause) || state.ended;
}

static bool exec_never_started(struct remote_process *remote, enum stream_id stream,
                               const char *output)
{
    AUTO_ERROR(cause);
    const struct execution *e = CONTAINER_OF(remote, struct execution, remote);
    struct exec_state state;
    /* Podman takes a while to call it ended. */
    return looks_like_refusal(e->use.engine, stream, output) &&
           exec_inspect(e->use.engine, e->id, SECOND / 2, &state, &cause) && !state.pid &&
           (state.ended || engine_is_podman(e->use.engine));
}

static bool resize_exec(struct remote_process *remote, struct terminal_size size, struct error *err)
{
    const struct execution *e = CONTAINER_OF(remote, struct execution, remote);
    return exec_resize(e->use.engine, e->id, size.rows, size.columns, err);
}

/* The record is believed until the engine says otherwise, which saves the common case a request. */
static bool with_running_container(struct execution *e,
                                   bool (*attempt)(struct execution *, struct error *),
                                   struct error *err)
{
    enum {
        TRIES = 3
    };
    for (int tries = 1; !attempt(e, err); tries++) {
        if (!forgive(err, ERROR_CONFLICT) && !forgive(err, ERROR_NOT_FOUND))
            return false;
        if (tries == TRIES || (tries > 1 && e->use.lease.status != STATUS_READY))
            return fail_not_running(e->ctx, &e->use, err);
        if (!use_refresh(e->ctx, e->target, &e->use, err))
            return false;
    }
    return true;
}

static bool wait_for_family(struct family *family, int64_t until, size_t *alive, struct error *err)
{
    enum {
        PAUSE = 50
    };
    while (*alive && steady_clock() < until) {
        int64_t next = steady_clock() + PAUSE;
        if (!family_signal(family, FAMILY_COUNT, alive, err) ||
            (*alive && !interruptible_sleep(next - steady_clock(), err)))
            return false;
    }
    return true;
}

static bool end_family(const struct execution *e, struct error *err)
{
    enum {
        KILL_ROUNDS = 20
    };
    struct exec_state state;
    size_t alive;
    if (!exec_inspect(e->use.engine, e->id, 0, &state, err))
        return false;
    struct family family = {e->use.engine,  e->ctx->arena, e->use.instance.container_id,
                            e->config.user, e->mark,       state.ended ? 0 : state.pid};
    if (!family_signal(&family, FAMILY_TERM, &alive, err) ||
        !wait_for_family(&family, steady_clock() + KILL_GRACE, &alive, err))
        return false;
    /* Over and over, since a process can fork between being listed and being killed. */
    for (int round = 0; alive && round < KILL_ROUNDS; round++)
        if (!family_signal(&family, FAMILY_KILL, &alive, err) ||
            (alive && !interruptible_sleep(10, err)))
            return false;
    if (!alive && !family.kin.count && !exec_inspect(e->use.engine, e->id, 0, &state, err))
        return false;
    return (!alive && (family.kin.count || state.ended)) ||
           fail(err, ERROR_FAILED,
                alive ? "some of its processes outlast SIGKILL"
                      : "it cleared its environment, and cannot be told from other processes");
}

static bool end_family_when_possible(const struct execution *e, struct error *err)
{
    struct use fresh = e->use;
    if (end_family(e, err) || forgive(err, ERROR_NOT_FOUND))
        return true;
    /* A snapshot may have the lease paused; when it is done, the shell can be run. */
    return forgive(err, ERROR_CONFLICT) && use_refresh(e->ctx, e->target, &fresh, err) &&
           (fresh.lease.status != STATUS_READY || end_family(e, err));
}

static void end_command(const struct execution *e, struct pump *pump)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    struct drainer drainer;
    drainer_start(&drainer, pump);
    bool has_ended = end_family_when_possible(e, &cause);
    drainer_stop(&drainer);
    if (has_ended)
        pump_drain(pump, steady_clock() + SECOND);
    else
        report(e->ctx->reporter, REPORT_FAULT,
               "the command could not be ended, and may still be running: %s", cause.message);
}

static bool explain_start_failure(const struct execution *e, const char *message, int *exit_code,
                                  struct error *err)
{
    return explain_refusal(e->ctx, e->request->command.items[0],
                           text_or(e->config.workdir, use_workdir(&e->use)), message, exit_code,
                           err);
}

static bool read_exit(const struct execution *e, struct pump *pump, int64_t started_at,
                      int *exit_code, struct error *err)
{
    AUTO_ERROR(cause);
    struct exec_state state;
    bool out_of_memory = false;
    if (pump->start_failure.length)
        return explain_start_failure(e, pump->start_failure.data, exit_code, err);
    if (!exec_await_exit(e->use.engine, e->id, &state, err)) {
        if (err->kind == ERROR_ENGINE)
            end_command(e, pump);
        return false;
    }
    *exit_code =
        correct_for_refused_program(pump, e->request->command.items[0], (int)state.exit_code);
    if (*exit_code == EXIT_SIGNALLED + SIGKILL &&
        events_saw_oom(e->use.engine, e->use.instance.container_id, started_at, &out_of_memory,
                       &cause) &&
        out_of_memory)
        process_tell_out_of_memory(e->ctx, &e->use);
    return true;
}

static bool create_exec(struct execution *e, struct error *err)
{
    return exec_create(e->use.engine, e->ctx->arena, e->use.instance.container_id, &e->config,
                       &e->id, err);
}

static bool start_attached(struct execution *e, struct error *err)
{
    duplex_close(&e->connection);
    return create_exec(e, err) && interrupt_check(err) &&
           exec_start(e->use.engine, e->id, e->config.tty, &e->connection, err);
}

static bool run_attached(struct execution *e, int *exit_code, struct error *err)
{
    CLEANUP(pump_free) struct pump pump = {.remote = &e->remote};
    int64_t started_at = wall_clock();
    enum pump_end end;
    if (!with_running_container(e, start_attached, err))
        return false;
    pump.duplex = e->connection;
    e->connection = NULL;
    if (!process_attend(e->request, &pump, &end, err)) {
        if (err->kind != ERROR_ENGINE)
            end_command(e, &pump);
        return false;
    }
    if (end == PUMP_FINISHED)
        return read_exit(e, &pump, started_at, exit_code, err);
    end_command(e, &pump);
    *exit_code = process_cut_short(e->ctx, e->request, end);
    return true;
}

enum {
    LOG_IS_OPEN = 0
};

/* The engine logs only the main process, so a detached command is given that one's streams. */
static bool start_detached(struct execution *e, struct error *err)
{
    /* A command that is bound to fail is run bare, so that the engine says why. */
    static const char look[] =
        "cd \"$2\" || exit 3; case $1 in */*) [ -x \"$1\" ] && [ ! -d \"$1\" ] || exit 3;; esac;"
        "[ -n \"$3\" ] && PATH=$3; command -v \"$1\" >/dev/null || exit 3; (: >>/proc/1/fd/1) "
        "2>/dev/null || exit 4";
    static const char redirect[] = "exec \"$@\" >>/proc/1/fd/1 2>>/proc/1/fd/2";
    struct arena *arena = e->ctx->arena;
    struct script_result result;
    struct string_list words =
        STRINGS(e->request->command.items[0], text_or(e->config.workdir, use_workdir(&e->use)),
                text_or(pairs_get(e->config.env, "PATH"), ""));
    if (!script_run(e->use.engine, arena, e->use.instance.container_id, e->config.user, look, words,
                    &result, err))
        return false;

    e->config.command = result.exit_code == LOG_IS_OPEN
                            ? script_command(arena, redirect, e->request->command)
                            : e->request->command;
    if (!create_exec(e, err) || !exec_start_detached(e->use.engine, e->id, err))
        return false;
    if (result.exit_code != LOG_IS_OPEN)
        warning(e->ctx, "its output will not be in `fred logs`: %s",
                result.has_shell ? "only the container's own user can write there"
                                 : "that takes a shell in the container");
    return true;
}

static bool run_detached(struct execution *e, int *exit_code, struct error *err)
{
    *exit_code = 0;
    if (with_running_container(e, start_detached, err))
        return true;
    const char *message = arena_strdup(e->ctx->arena, err->message);
    return forgive(err, ERROR_FAILED) && explain_start_failure(e, message, exit_code, err);
}

static void configure(struct execution *e)
{
    struct arena *arena = e->ctx->arena;
    const struct process_request *request = e->request;
    const char *token = random_hex(arena, 24);
    e->mark = arena_printf(arena, FAMILY_MARK "=%s", token);
    e->config = (struct exec_config){
        request->command, {0}, request->user, NULL, request->tty, request->takes_input,
        request->detached};
    pairs_set(arena, &e->config.env, FAMILY_MARK, token);
    pairs_set_all(arena, &e->config.env, request->env);
    if (request->workdir)
        e->config.workdir = path_resolve(arena, use_workdir(&e->use), request->workdir);
}

bool process_exec(const struct context *ctx, const struct target *target,
                  const struct process_request *request, int *exit_code, struct error *err)
{
    struct execution e = {{exec_has_ended, exec_never_started, resize_exec},
                          ctx,
                          target,
                          request,
                          .use.activity = {-1}};
    bool ok = use_begin(ctx, target, &e.use, err);
    if (ok) {
        configure(&e);
        ok =
            request->detached ? run_detached(&e, exit_code, err) : run_attached(&e, exit_code, err);
    }
    duplex_close(&e.connection);
    use_end(&e.use);
    return ok;
}
