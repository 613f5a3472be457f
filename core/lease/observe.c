#include "core/lease/observe.h"

#include <inttypes.h>

#include "core/lease/settle.h"
#include "docker/logs.h"
#include "util/unicode.h"

enum {
    KILLED_CODE = 128 + 9,
    SAVED_LINES = 100,
    LONGEST_SAVED_LINE = 2048,
    SAVED_BYTES = 2 * 1024 * 1024
};

struct observation explain_death(struct arena *arena, const struct deployment *deployment,
                                 const struct instance *instance, const struct container *container)
{
    const char *label = instance_label(arena, instance);
    int64_t memory = spec_service(&deployment->spec, instance->service)->resources.memory_mb * MIB;
    if (!container || container->state == CONTAINER_DEAD)
        return (struct observation){
            STATUS_FAILED,
            arena_printf(arena, "the container of %s was removed behind fred's back", label),
            "container missing"};
    if (container->oom_killed)
        return (struct observation){
            STATUS_FAILED,
            arena_printf(arena, "%s ran out of memory (its limit is %s) and was killed", label,
                         format_size(arena, memory)),
            "container out of memory"};
    /* The engine misses the kernel's word when the container is gone before it arrives. */
    const char *guess = container->exit_code == KILLED_CODE
                            ? arena_printf(arena, " (killed, perhaps at its memory limit of %s)",
                                           format_size(arena, memory))
                            : "";
    return (struct observation){STATUS_FAILED,
                                arena_printf(arena, "%s exited with code %" PRId64 "%s", label,
                                             container->exit_code, guess),
                                "container exited"};
}

static bool ended_well(const struct deployment *deployment, const struct instance *instance,
                       const struct container *container)
{
    return instance->completed ||
           (container && container->state == CONTAINER_EXITED && container->exit_code == 0 &&
            deployment_lets_end(deployment, instance->service));
}

struct observation lease_observe(struct arena *arena, const struct lease *lease,
                                 struct container_list containers)
{
    const struct deployment *deployment = &lease->current;
    bool any_up = false;
    if (lease->status != STATUS_READY || lease->intent.operation || lease_is_attached_job(lease))
        return (struct observation){lease->status};
    FOR_EACH(instance, deployment->instances) {
        const struct container *container = find_container(containers, instance);
        if (container && container_is_up(container))
            any_up = true;
        else if (!ended_well(deployment, instance, container))
            return explain_death(arena, deployment, instance, container);
    }
    return any_up ? (struct observation){STATUS_READY}
                  : (struct observation){STATUS_STOPPED, "its command ended"};
}

struct line_saver {
    struct log_sink sink;
    struct arena *arena;
    struct saved_line_list *lines;
    size_t longest;
};

static bool save_line(struct log_sink *sink, const struct log_line *line, struct error *err)
{
    struct line_saver *saver = CONTAINER_OF(sink, struct line_saver, sink);
    AUTO_BUFFER(text);
    (void)err;
    utf8_add_repaired(&text, line->text.data, min_size(line->text.length, saver->longest));
    if (line->text.length > saver->longest)
        buffer_add_text(&text, "...\n");
    if (*buffer_text(&text))
        *APPEND(saver->arena, *saver->lines) =
            (struct saved_line){line->stream, line->time, arena_strdup(saver->arena, text.data)};
    return true;
}

struct diagnostic_list gather_diagnostics(const struct context *ctx, struct engine *engine,
                                          const struct deployment *deployment)
{
    struct diagnostic_list diagnostics = {0};
    FOR_EACH(instance, deployment->instances) {
        AUTO_ERROR(cause);
        struct container container;
        if (!instance->container_id ||
            !container_inspect(engine, ctx->arena, instance->container_id, &container, &cause)) {
            if (cause.kind == ERROR_ENGINE)
                break;
            continue;
        }
        struct diagnostic *diagnostic = APPEND(ctx->arena, diagnostics);
        bool exited = container.state == CONTAINER_EXITED;
        *diagnostic = (struct diagnostic){instance->service, instance->index, exited,
                                          exited ? container.exit_code : 0, container.oom_killed};
        /* A record stays small however many instances there are: their lines get shorter. */
        size_t longest =
            min_size(LONGEST_SAVED_LINE, SAVED_BYTES / SAVED_LINES / deployment->instances.count);
        struct line_saver saver = {{save_line, false}, ctx->arena, &diagnostic->lines, longest};
        if (!container_logs(engine, container.id, &(struct log_query){.tail = SAVED_LINES},
                            &saver.sink, &cause))
            report(ctx->reporter, REPORT_TRACE, "no log for %s: %s", container.name, cause.message);
    }
    return diagnostics;
}

/* A listing does not say whether the kernel killed a container for its memory. */
static bool look_closer(const struct context *ctx, struct engine *engine,
                        struct container_list containers, struct error *err)
{
    FOR_EACH(container, containers)
        if (container->state == CONTAINER_EXITED &&
            !container_inspect(engine, ctx->arena, container->id, container, err) &&
            !forgive(err, ERROR_NOT_FOUND))
            return false;
    return true;
}

static void record_end(const struct context *ctx, struct engine *engine, struct lease *lease,
                       struct observation seen)
{
    lease->status = seen.status;
    if (seen.status == STATUS_FAILED) {
        lease->diagnostics = gather_diagnostics(ctx, engine, &lease->current);
        lease_note_failure(ctx, lease, seen.phrase, seen.reason);
    } else {
        lease_note(ctx, lease, "stopped: %s", seen.reason);
        lease_give_up_hold(ctx->arena, lease);
        if (lease->is_detached)
            lease_notify(ctx, lease, OUTCOME_SUCCESS, NULL);
    }
}

/* So that a rollback starts only what was running. It is stored with the next write. */
static void note_instances(struct arena *arena, struct lease *lease,
                           struct container_list containers)
{
    UNSHARE(arena, lease->current.instances);
    FOR_EACH(instance, lease->current.instances) {
        const struct container *container = find_container(containers, instance);
        instance->was_down = !container || !container_is_up(container);
        if (lease->status == STATUS_READY)
            instance->completed = ended_well(&lease->current, instance, container);
    }
}

bool lease_refresh(const struct context *ctx, struct lease *lease, struct lease_containers *found,
                   struct error *err)
{
    struct engine *engine;
    struct lease_containers own;
    found = found ? found : &own;
    *found = (struct lease_containers){0};
    if (!deployment_has_containers(&lease->current))
        return true;
    if (!lease_find_containers(ctx, lease, &lease->current, &engine, found, err))
        return false;
    if (!lease->intent.operation)
        note_instances(ctx->arena, lease, found->own);
    if (!lease_observe(ctx->arena, lease, found->own).reason)
        return true;
    if (!look_closer(ctx, engine, found->own, err))
        return false;
    struct observation seen = lease_observe(ctx->arena, lease, found->own);
    if (!seen.reason)
        return true;
    record_end(ctx, engine, lease, seen);
    if (!lease_save(ctx, lease, err))
        return false;
    lease_tidy(ctx, lease);
    return true;
}
