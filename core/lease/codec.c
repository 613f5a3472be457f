/* How a lease is spelled in its record. fred-state(5) describes the result. */
#include "core/lease/lease.h"
#include "core/spec/rules.h"

static const char *const operation_names[] = {
    [OPERATION_DEPLOY] = "deploy", [OPERATION_START] = "start",   [OPERATION_SNAPSHOT] = "snapshot",
    [OPERATION_STOP] = "stop",     [OPERATION_RETAIN] = "retain", [OPERATION_DESTROY] = "destroy",
};

static const char *const release_status_names[] = {
    [RELEASE_DEPLOYING] = "deploying",
    [RELEASE_ACTIVE] = "active",
    [RELEASE_SUPERSEDED] = "superseded",
    [RELEASE_FAILED] = "failed",
};

const char *operation_name(enum operation operation)
{
    return operation_names[operation];
}

const char *release_status_name(enum release_status status)
{
    return release_status_names[status];
}

static void code_eviction(struct codec *c, struct eviction *eviction)
{
    code_required_text(c, "name", &eviction->name);
    code_time(c, "retained_at", &eviction->retained_at);
    code_unknown(c, &eviction->unknown);
}

static void code_intent(struct codec *c, struct intent *intent)
{
    CODE_ENUM(c, "operation", &intent->operation, operation_names);
    if (!intent->operation)
        return;
    CODE_ENUM(c, "resume", &intent->resume, status_names);
    code_bool(c, "is_new", &intent->is_new);
    code_bool(c, "stops_current", &intent->stops_current);
    if (intent->operation == OPERATION_DEPLOY)
        CODE_STRUCT(c, "next", &intent->next, code_deployment);
    code_text(c, "new_name", &intent->new_name);
    code_int(c, "grace_ms", &intent->retention.grace);
    code_bool(c, "archive", &intent->retention.archive);
    code_bool(c, "by_hand", &intent->retention.by_hand);
    CODE_LIST(c, "evictions", &intent->evictions, code_eviction);
    code_bool(c, "for_idleness", &intent->for_idleness);
    code_text(c, "reason", &intent->reason);
    code_unknown(c, &intent->unknown);
}

static void code_leftover(struct codec *c, struct leftover *leftover)
{
    CODE_STRUCT(c, "engine", &leftover->site, code_site);
    code_text(c, "token", &leftover->token);
    CODE_LIST(c, "volumes", &leftover->volumes, code_volume);
    FOR_EACH(volume, leftover->volumes)
        code_check(c, volume->name, "volumes");
    code_text(c, "hold", &leftover->hold);
    code_unknown(c, &leftover->unknown);
}

static void code_line(struct codec *c, struct saved_line *line)
{
    bool is_error = line->stream == STREAM_STDERR;
    code_bool(c, "stderr", &is_error);
    line->stream = is_error ? STREAM_STDERR : STREAM_STDOUT;
    code_time(c, "time", &line->time);
    code_required_text(c, "text", &line->text);
    code_unknown(c, &line->unknown);
}

static void code_diagnostic(struct codec *c, struct diagnostic *diagnostic)
{
    code_required_text(c, "service", &diagnostic->service);
    code_int(c, "index", &diagnostic->index);
    code_bool(c, "exited", &diagnostic->exited);
    code_int(c, "exit_code", &diagnostic->exit_code);
    code_bool(c, "oom_killed", &diagnostic->oom_killed);
    CODE_LIST(c, "lines", &diagnostic->lines, code_line);
    code_unknown(c, &diagnostic->unknown);
}

static void code_release(struct codec *c, struct release *release)
{
    code_int(c, "version", &release->version);
    CODE_ENUM(c, "status", &release->status, release_status_names);
    code_time(c, "created_at", &release->created_at);
    code_text(c, "error", &release->error);
    CODE_STRUCT(c, "spec", &release->spec, code_spec);
    CODE_LIST(c, "plans", &release->plans, code_plan);
    code_unknown(c, &release->unknown);
}

static void code_event(struct codec *c, struct event *event)
{
    code_time(c, "time", &event->time);
    code_required_text(c, "user", &event->user);
    code_required_text(c, "what", &event->what);
    code_unknown(c, &event->unknown);
}

static void code_times(struct codec *c, struct lease *lease)
{
    code_time(c, "created_at", &lease->created_at);
    code_time(c, "started_at", &lease->started_at);
    code_time(c, "expires_at", &lease->expires_at);
    code_time(c, "retained_at", &lease->retained_at);
    code_time(c, "retained_until", &lease->retained_until);
    code_time(c, "diagnosed_at", &lease->diagnosed_at);
}

void code_lease(struct codec *c, struct lease *lease)
{
    code_required_text(c, "name", &lease->name);
    code_required_text(c, "id", &lease->id);
    code_text(c, "host_id", &lease->host_id);
    code_bool(c, "detached", &lease->is_detached);
    CODE_ENUM(c, "status", &lease->status, status_names);
    code_times(c, lease);
    code_bool(c, "stopped_for_idleness", &lease->stopped_for_idleness);
    code_bool(c, "retained_by_hand", &lease->retained_by_hand);
    code_int(c, "sweeps_without_volumes", &lease->sweeps_without_volumes);
    code_int(c, "fail_count", &lease->fail_count);
    code_text(c, "last_error", &lease->last_error);
    CODE_STRUCT(c, "current", &lease->current, code_deployment);
    CODE_STRUCT(c, "intent", &lease->intent, code_intent);
    CODE_LIST(c, "leftovers", &lease->leftovers, code_leftover);
    CODE_LIST(c, "evictions", &lease->evictions, code_eviction);
    CODE_LIST(c, "callbacks", &lease->callbacks, code_callback);
    CODE_LIST(c, "diagnostics", &lease->diagnostics, code_diagnostic);
    CODE_LIST(c, "releases", &lease->releases, code_release);
    CODE_LIST(c, "history", &lease->history, code_event);
    code_unknown(c, &lease->unknown);
}
