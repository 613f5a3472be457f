#include "core/deploy/launch.h"

#include "core/deploy/health.h"
#include "core/lease/observe.h"
#include "core/local.h"
#include "core/volume/links.h"
#include "util/interrupt.h"
#include "util/path.h"
#include "util/workers.h"

enum stage {
    STAGE_WAITING,
    STAGE_MAY_START,
    STAGE_STARTED,
    STAGE_READY
};

struct starter {
    struct instance *instance;
    const struct service_spec *service;
    enum stage stage;
    bool must_complete;
    int64_t started_at;

    struct health_probe probe;
};
DECLARE_LIST(starter_list, struct starter);

struct launcher {
    struct parallel work;
    const struct context *ctx;
    struct engine *engine;
    const struct engine_info *info;
    struct deployment *deployment;
    struct starter_list starters;
    bool is_last_look;
    const char *_Atomic phrase;
};

static bool blame(struct launcher *l, const char *phrase)
{
    l->phrase = phrase;
    return false;
}

static bool start(struct launcher *l, struct starter *s, struct error *err)
{
    s->stage = STAGE_STARTED;
    s->instance->completed = s->instance->was_down = false;
    if (!container_start(l->engine, s->instance->container_id, l->ctx->config->start_timeout,
                         err)) {
        if (err->kind == ERROR_ENGINE || err->kind == ERROR_TOO_LARGE)
            return false;
        bool port_is_taken = text_contains(err->message, "port is already allocated") ||
                             text_contains(err->message, "address already in use");
        error_set(err, ERROR_FAILED, "cannot start %s: %s",
                  instance_label(l->ctx->arena, s->instance), err->message);
        if (port_is_taken)
            error_hint(err,
                       "something else has that host port; leave the number out to get a free one");
        return blame(l, port_is_taken ? "port unavailable" : "container start failed");
    }
    s->started_at = steady_clock();
    return true;
}

static void note_running(const struct launcher *l, struct instance *instance,
                         const struct container *container)
{
    struct arena *arena = l->ctx->arena;
    instance->ports = (struct published_port_list){0};
    FOR_EACH(port, container->ports)
        APPEND(arena, instance->ports)->binding = (struct port_binding){
            arena_strdup(arena, port->port), arena_strdup(arena, port->host_ip), port->host_port};
    if (!instance->upper_directory)
        instance->upper_directory = find_upper_directory(l->ctx, l->info, container);
}

static bool judge_exit(struct launcher *l, struct starter *s, const struct container *container,
                       struct error *err)
{
    if (container->state == CONTAINER_EXITED && container->exit_code == 0 &&
        deployment_lets_end(l->deployment, s->service->name)) {
        s->instance->completed = true;
        s->stage = STAGE_READY;
        return true;
    }
    struct observation death = explain_death(l->ctx->arena, l->deployment, s->instance, container);
    error_set(err, ERROR_FAILED, "%s", death.reason);
    return blame(l, death.phrase);
}

static bool judge_running(struct launcher *l, struct starter *s, const struct container *container,
                          struct error *err)
{
    int64_t up_for = steady_clock() - s->started_at;
    bool ready = false;
    if (s->must_complete || s->stage == STAGE_READY)
        return true;
    if (!s->probe.plan->health_test.count)
        ready =
            l->deployment->spec.kind == KIND_WORKSPACE || up_for >= l->ctx->config->startup_verify;
    else if (!health_probe_step(&s->probe, container, up_for, &ready, err))
        return blame(l, "health check failed") ||
               fail_while(err, "%s", instance_label(l->ctx->arena, s->instance));
    s->stage = ready ? STAGE_READY : s->stage;
    return true;
}

static bool is_left_down(const struct instance *instance)
{
    return instance->completed || instance->was_down;
}

static bool advance(struct parallel *work, size_t index, struct error *err)
{
    struct launcher *l = CONTAINER_OF(work, struct launcher, work);
    struct starter *s = &l->starters.items[index];
    AUTO_ARENA(scratch);
    struct container container;
    bool is_first_look = s->stage == STAGE_MAY_START;
    if (s->stage == STAGE_WAITING ||
        (s->stage == STAGE_READY && (!l->is_last_look || is_left_down(s->instance))))
        return true;
    if (is_first_look && !start(l, s, err))
        return false;
    if (!container_inspect(l->engine, &scratch, s->instance->container_id, &container, err) &&
        !forgive(err, ERROR_NOT_FOUND))
        return false;
    if (is_first_look)
        note_running(l, s->instance, &container);
    if (container.state == CONTAINER_MISSING)
        container.state = CONTAINER_DEAD;
    return container_is_up(&container) ? judge_running(l, s, &container, err)
                                       : judge_exit(l, s, &container, err);
}

static bool is_met(const struct launcher *l, const struct dependency *dependency)
{
    FOR_EACH(other, l->starters)
        if (text_equal(other->service->name, dependency->service) &&
            other->stage <
                (dependency->condition == CONDITION_STARTED ? STAGE_STARTED : STAGE_READY))
            return false;
    return true;
}

/* Lets start those whose turn has come, and says whether there were any. */
static bool release_waiting(struct launcher *l)
{
    bool any = false;
    FOR_EACH(s, l->starters) {
        bool may_start = s->stage == STAGE_WAITING;
        FOR_EACH(dependency, s->service->depends_on)
            may_start = may_start && is_met(l, dependency);
        s->stage = may_start ? STAGE_MAY_START : s->stage;
        any = any || may_start;
    }
    return any;
}

/* The first instance that is not ready, or NULL. */
static const struct starter *show_progress(const struct launcher *l)
{
    AUTO_BUFFER(label);
    const struct starter *laggard = NULL;
    int64_t ready = 0;
    FOR_EACH(s, l->starters) {
        ready += s->stage == STAGE_READY;
        laggard = s->stage != STAGE_READY && (!laggard || s->stage > laggard->stage) ? s : laggard;
    }
    if (laggard) {
        buffer_printf(&label, "waiting for %s", laggard->service->name);
        l->ctx->reporter->progress(
            l->ctx->reporter,
            (struct progress){label.data, ready, (int64_t)l->starters.count, false});
    }
    return laggard;
}

static bool run_rounds(struct launcher *l, const struct launch *launch, struct error *err)
{
    enum {
        SHORTEST_PAUSE = 10,
        LONGEST_PAUSE = 100
    };
    int64_t start_time = steady_clock();
    release_waiting(l);
    for (int round = 0;; round++) {
        if (!parallel_run(&l->work, l->starters.count, ENGINE_THREADS, err))
            return false;
        const struct starter *laggard = show_progress(l);
        int64_t elapsed = steady_clock() - start_time;
        /* One that was ready early may have died while the others were awaited. */
        l->is_last_look = !laggard && round > 0 && l->starters.count > 1;
        if (!laggard)
            return !l->is_last_look ||
                   parallel_run(&l->work, l->starters.count, ENGINE_THREADS, err);
        if (launch->timeout != NEVER && launch->time_spent + elapsed >= launch->timeout) {
            error_set(err, ERROR_FAILED, "%s was not ready within %s",
                      instance_label(l->ctx->arena, laggard->instance),
                      format_duration(l->ctx->arena, launch->timeout));
            return blame(l, "timed out");
        }
        if (!(release_waiting(l)
                  ? interrupt_check(err)
                  : interruptible_sleep(min_i64(SHORTEST_PAUSE + elapsed / 100, LONGEST_PAUSE),
                                        err)))
            return false;
    }
}

bool deployment_launch(const struct context *ctx, const struct lease *lease,
                       struct deployment *deployment, struct launch *launch, struct error *err)
{
    struct launcher l = {{advance}, ctx, .deployment = deployment};
    if (!site_engine(ctx, &deployment->site, &l.engine, err) ||
        !engine_info(l.engine, &l.info, err) ||
        !deployment_check_mounts(ctx, lease, deployment, err))
        return false;
    UNSHARE(ctx->arena, deployment->instances);
    FOR_EACH(instance, deployment->instances)
        *APPEND(ctx->arena, l.starters) = (struct starter){
            instance, spec_service(&deployment->spec, instance->service),
            launch->is_resuming && is_left_down(instance) ? STAGE_READY : STAGE_WAITING,
            spec_awaits_completion(&deployment->spec, instance->service),
            .probe = {l.engine, deployment_plan(deployment, instance->service), ctx->arena}};
    bool ok = run_rounds(&l, launch, err);
    report_progress_end(ctx->reporter);
    FOR_EACH(starter, l.starters)
        health_probe_close(&starter->probe);
    launch->phrase = l.phrase;
    return ok;
}

static struct string_list mount_targets(struct arena *arena, const struct deployment *deployment,
                                        const struct instance *instance,
                                        struct volume_mount_list volumes)
{
    const struct service_spec *service = spec_service(&deployment->spec, instance->service);
    struct string_list targets = {0};
    strings_add_all(arena, &targets,
                    deployment_plan(deployment, instance->service)->volatile_paths);
    FOR_EACH(volume, volumes)
        strings_add_unique(arena, &targets, volume->target);
    FOR_EACH(mount, service->mounts)
        strings_add_unique(arena, &targets, mount->target);
    FOR_EACH(tmpfs, service->tmpfs)
        strings_add_unique(arena, &targets, tmpfs->key);
    return targets;
}

bool deployment_check_mounts(const struct context *ctx, const struct lease *lease,
                             const struct deployment *deployment, struct error *err)
{
    struct engine *engine;
    if (!site_engine(ctx, &deployment->site, &engine, err))
        return false;
    struct volume_access access = lease_volume_access(ctx, engine, lease, deployment);
    FOR_EACH(instance, deployment->instances) {
        struct volume_mount_list volumes = instance_volumes(ctx->arena, deployment, instance);
        struct string_list targets = mount_targets(ctx->arena, deployment, instance, volumes);
        FOR_EACH(outer, volumes) {
            FOR_EACH(target, targets) {
                const char *inside = path_within(*target, outer->target);
                if (!text_is_empty(inside) &&
                    !volume_check_no_links(&access, outer->volume, inside, err))
                    return false;
            }
        }
    }
    return true;
}
