#include "core/lease/containers.h"

#include "core/labels.h"
#include "util/workers.h"

bool lease_find_containers(const struct context *ctx, const struct lease *lease,
                           const struct deployment *deployment, struct engine **engine,
                           struct lease_containers *found, struct error *err)
{
    struct container_list listed;
    *found = (struct lease_containers){0};
    if (!site_engine(ctx, &deployment->site, engine, err) ||
        !container_list(*engine, ctx->arena, store_filter(ctx, LABEL_GROUP, lease_group(lease)),
                        &listed, err))
        return false;
    FOR_EACH(container, listed) {
        bool is_own = deployment->token &&
                      text_equal(pairs_get(container->labels, LABEL_DEPLOYMENT), deployment->token);
        bool is_guest =
            !lease->host_id && !text_equal(pairs_get(container->labels, LABEL_LEASE_ID), lease->id);
        if (!container_is_ours(container))
            continue;
        if (has_role(container->labels, ROLE_HELPER)) {
            /* A job shares its group with its host, whose helpers may be at work. */
            if (!lease->host_id)
                *APPEND(ctx->arena, found->helpers) = *container;
        } else if (is_own || is_guest) {
            *APPEND(ctx->arena, *(is_own ? &found->own : &found->guests)) = *container;
            *APPEND(ctx->arena, found->all) = *container;
        }
    }
    return found->own.count || site_confirm(ctx, &deployment->site, *engine, err);
}

const struct container *find_container(struct container_list containers,
                                       const struct instance *instance)
{
    FOR_EACH(container, containers)
        if (instance->container_id ? text_equal(container->id, instance->container_id)
                                   : text_equal(container->name, instance->container_name))
            return container;
    return NULL;
}

struct container_list containers_in_state(struct arena *arena, struct container_list containers,
                                          enum container_state state)
{
    struct container_list chosen = {0};
    FOR_EACH(container, containers)
        if (container->state == state)
            *APPEND(arena, chosen) = *container;
    return chosen;
}

struct batch {
    struct parallel work;
    struct engine *engine;
    struct container_list containers;
    bool (*act)(struct engine *engine, const char *id, struct error *err);
};

static bool act_on_one(struct parallel *work, size_t index, struct error *err)
{
    const struct batch *batch = CONTAINER_OF(work, struct batch, work);
    const struct container *container = &batch->containers.items[index];
    return batch->act(batch->engine, container->id, err) || forgive(err, ERROR_NOT_FOUND);
}

static bool act_on_all(struct batch batch, struct error *err)
{
    batch.work.each = act_on_one;
    return parallel_run(&batch.work, batch.containers.count, ENGINE_THREADS, err);
}

bool containers_pause(struct engine *engine, struct container_list containers, struct error *err)
{
    return act_on_all(
               (struct batch){.engine = engine, .containers = containers, .act = container_pause},
               err) ||
           fail_while(err, "cannot pause it");
}

bool containers_unpause(struct engine *engine, struct container_list containers, struct error *err)
{
    return act_on_all(
               (struct batch){.engine = engine, .containers = containers, .act = container_unpause},
               err) ||
           fail_while(err, "cannot unpause it");
}

bool containers_remove(struct engine *engine, struct container_list containers, struct error *err)
{
    return act_on_all(
        (struct batch){.engine = engine, .containers = containers, .act = container_remove}, err);
}

struct stop {
    const struct container *container;
    const struct service_spec *service;
};
DECLARE_LIST(stop_list, struct stop);

struct wave {
    struct parallel work;
    const struct context *ctx;
    struct engine *engine;
    struct stop_list stops;
};

static bool stop_one(struct parallel *work, size_t index, struct error *err)
{
    const struct wave *wave = CONTAINER_OF(work, struct wave, work);
    const struct stop *stop = &wave->stops.items[index];
    int64_t grace =
        stop->service->stop_grace ? stop->service->stop_grace : wave->ctx->config->stop_timeout;
    const char *id = stop->container->id;
    return ((stop->container->state != CONTAINER_PAUSED ||
             container_unpause(wave->engine, id, err)) &&
            container_stop(wave->engine, id, grace, err)) ||
           forgive(err, ERROR_NOT_FOUND) || fail_while(err, "cannot stop %s", stop->service->name);
}

static bool is_needed_by(struct stop_list running, const struct service_spec *service)
{
    FOR_EACH(other, running)
        FOR_EACH(dependency, other->service->depends_on)
            if (text_equal(dependency->service, service->name))
                return true;
    return false;
}

bool deployment_stop(const struct context *ctx, const struct lease *lease,
                     const struct deployment *deployment, struct error *err)
{
    /* Waiting out a grace period takes a thread and no work, so there are many. */
    enum {
        STOP_THREADS = 64
    };
    struct engine *engine;
    struct lease_containers found;
    struct stop_list running = {0};
    if (!lease_find_containers(ctx, lease, deployment, &engine, &found, err) ||
        !containers_remove(engine, found.guests, err))
        return false;
    FOR_EACH(instance, deployment->instances) {
        const struct container *container = find_container(found.own, instance);
        if (container && container_is_up(container))
            *APPEND(ctx->arena, running) =
                (struct stop){container, spec_service(&deployment->spec, instance->service)};
    }
    while (running.count) {
        struct wave wave = {{stop_one}, ctx, engine, {0}};
        struct stop_list later = {0};
        FOR_EACH(stop, running) {
            struct stop_list *turn = is_needed_by(running, stop->service) ? &later : &wave.stops;
            *APPEND(ctx->arena, *turn) = *stop;
        }
        if (!wave.stops.count) /* a cycle, which only a damaged record can hold */
            return fail(err, ERROR_CORRUPT, "its services depend on each other");
        if (!parallel_run(&wave.work, wave.stops.count, STOP_THREADS, err))
            return false;
        running = later;
    }
    return true;
}
