#include "core/process/process.h"

#include <signal.h>

#include "core/process/refusal.h"
#include "docker/exec.h"
#include "util/interrupt.h"

bool process_attend(const struct process_request *request, struct pump *pump, enum pump_end *end,
                    struct error *err)
{
    AUTO_RAW_MODE(raw);
    pump->fds = request->fds;
    pump->tty = request->tty;
    pump->takes_input = request->takes_input;
    return (!request->tty || !request->takes_input ||
            raw_mode_enter(request->fds.input, &raw, err)) &&
           pump_run(pump, request->timeout > 0 ? steady_clock() + request->timeout : 0, end, err);
}

int process_cut_short(const struct context *ctx, const struct process_request *request,
                      enum pump_end end)
{
    if (end != PUMP_TIME_UP)
        return EXIT_SIGNALLED + (end == PUMP_INTERRUPTED ? interrupt_signal() : SIGPIPE);
    report(ctx->reporter, REPORT_FAULT, "the command timed out after %s",
           format_duration(ctx->arena, request->timeout));
    return EXIT_TIMED_OUT;
}

void process_tell_out_of_memory(const struct context *ctx, const struct use *use)
{
    report(ctx->reporter, REPORT_FAULT,
           "the command was killed: out of memory (the limit is %s; see --memory)",
           format_size(ctx->arena, use->service->resources.memory_mb * MIB));
}

struct main_process {
    struct remote_process remote;
    const struct use *use;
};

static bool main_has_ended(struct remote_process *remote)
{
    AUTO_ERROR(cause);
    const struct use *use = CONTAINER_OF(remote, struct main_process, remote)->use;
    bool ended;
    return !container_has_ended(use->engine, use->instance.container_id, SECOND / 2, &ended,
                                &cause) ||
           ended;
}

static bool resize_main(struct remote_process *remote, struct terminal_size size, struct error *err)
{
    const struct use *use = CONTAINER_OF(remote, struct main_process, remote)->use;
    return container_resize(use->engine, use->instance.container_id, size.rows, size.columns, err);
}

/* When the main process goes, the kernel takes every other process of the container with it. */
static bool end_main(const struct use *use, struct pump *pump, struct error *err)
{
    UNINTERRUPTED;
    const char *id = use->instance.container_id;
    if (!container_unpause(use->engine, id, err) ||
        !container_kill(use->engine, id, "SIGTERM", err))
        return forgive(err, ERROR_NOT_FOUND);
    pump_drain(pump, steady_clock() + KILL_GRACE);
    CLEANUP(drainer_stop) struct drainer drainer;
    drainer_start(&drainer, pump);
    return container_kill(use->engine, id, "SIGKILL", err) || forgive(err, ERROR_NOT_FOUND);
}

static bool read_exit(const struct context *ctx, const struct use *use, int *exit_code,
                      struct error *err)
{
    UNINTERRUPTED;
    const char *id = use->instance.container_id;
    struct container container;
    int64_t patience = steady_clock() + (engine_is_podman(use->engine) ? 10 * SECOND : SECOND / 4);
    bool found;
    while ((found = container_inspect(use->engine, ctx->arena, id, &container, err)) &&
           container_is_up(&container))
        if (steady_clock() > patience || !interruptible_sleep(10, err))
            return fail(err, ERROR_ENGINE, "the connection to the command was lost while it ran");
    if (found ? container.state != CONTAINER_EXITED || container.exit_code < 0
              : err->kind == ERROR_NOT_FOUND)
        return fail(err, ERROR_CONFLICT, "the job was removed while its command ran");
    if (found && container.oom_killed && container.exit_code)
        process_tell_out_of_memory(ctx, use);
    else if (found && container.exit_code == EXIT_SIGNALLED + SIGKILL)
        report(ctx->reporter, REPORT_FAULT, "the command was killed, perhaps at its memory limit");
    *exit_code = (int)container.exit_code;
    return found;
}

bool process_run_main(const struct context *ctx, const struct use *use,
                      const struct process_request *request, int *exit_code, struct error *err)
{
    struct main_process process = {{main_has_ended, NULL, resize_main}, use};
    CLEANUP(pump_free) struct pump pump = {.remote = &process.remote};
    const char *id = use->instance.container_id;
    enum pump_end end;
    if (!container_attach(use->engine, id, request->takes_input, &pump.duplex, err) ||
        !container_start(use->engine, id, ctx->config->start_timeout, err))
        return fail_while(err, "cannot start the job");
    if (!process_attend(request, &pump, &end, err))
        return false;
    if (end == PUMP_FINISHED) {
        if (!read_exit(ctx, use, exit_code, err))
            return false;
        if (request->command.count)
            *exit_code = correct_for_refused_program(&pump, request->command.items[0], *exit_code);
        return true;
    }
    if (!end_main(use, &pump, err))
        return false;
    *exit_code = process_cut_short(ctx, request, end);
    return true;
}
