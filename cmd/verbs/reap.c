#include "cmd/verbs.h"
#include "core/reap/watch.h"

static const struct option option_dry_run = {"dry-run", 'n', VALUE_NONE, NULL,
                                             "say what it would do, and change nothing"};
static const struct option option_watch = {"watch", 0, VALUE_NONE, NULL,
                                           "keep going, and act the moment there is cause"};

static void tell_failure(struct invocation *call, const struct unreadable *failure)
{
    AUTO_ERROR(cause);
    unreadable_error(failure, &cause);
    carry_on_after(call, &cause);
}

struct reporting_watcher {
    struct watcher watcher;
    struct invocation *call;
    struct buffer told;
};

/* A fault that lasts is told when it starts, not at every sweep. */
static bool after_sweep(struct watcher *watcher, const struct sweep_result *result,
                        struct error *err)
{
    struct reporting_watcher *self = CONTAINER_OF(watcher, struct reporting_watcher, watcher);
    AUTO_BUFFER(before);
    buffer_add_text(&before, buffer_text(&self->told));
    buffer_truncate(&self->told, 0);
    FOR_EACH(failure, result->failures) {
        if (!text_contains(before.data, failure->message))
            tell_failure(self->call, failure);
        buffer_add_item(&self->told, "\n", failure->message);
    }
    return console_flush(self->call->console, err);
}

static bool watch(struct invocation *call, struct error *err)
{
    struct reporting_watcher watcher = {{after_sweep}, call, {0}};
    call->console->streams_actions = true;
    bool ok = reap_watch(&call->ctx, &watcher.watcher, err);
    buffer_free(&watcher.told);
    call->exit_code = 0;
    return ok;
}

static bool run(struct invocation *call, struct error *err)
{
    struct sweep_request request = {.dry_run = has_option(&call->args, &option_dry_run)};
    struct sweep_result result;
    call->ctx.actions = &call->console->actions;
    call->console->is_dry_run = request.dry_run;
    if (!check_exclusive(&call->args, OPTIONS(&option_dry_run, &option_watch), err))
        return false;
    if (has_option(&call->args, &option_watch))
        return watch(call, err);
    bool ok = reap_sweep(&call->ctx, request, &result, err);
    /* The sweep has tried them. */
    call->ctx.shared->notified.count = 0;
    print_actions(call->console);
    FOR_EACH(failure, result.failures)
        tell_failure(call, failure);
    return ok;
}

const struct verb verb_reap = {
    "reap",
    "close what has expired, and clean up; run it from cron",
    LINES("[--dry-run | --watch]"),
    LINES("fred reap -n", "fred reap --watch --json"),
    {{"Options", OPTIONS(&option_dry_run, &option_watch)}},
    .run = run,
};
