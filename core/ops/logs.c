#include "core/ops/logs.h"

#include "core/lease/containers.h"
#include "util/workers.h"

struct reading {
    struct parallel work;
    const struct lease *lease;
    const struct log_query *query;
    struct lease_log_sink *sink;
    struct engine *engine;
    struct instance_list instances;
    struct container_list containers;
    struct relay *relays;
    pthread_mutex_t mutex;
};

struct relay {
    struct log_sink sink;
    struct reading *reading;
    const char *label;
};

static bool relay_line(struct log_sink *sink, const struct log_line *line, struct error *err)
{
    const struct relay *relay = CONTAINER_OF(sink, struct relay, sink);
    struct reading *reading = relay->reading;
    pthread_mutex_lock(&reading->mutex);
    bool ok = reading->sink->line(reading->sink, relay->label, line, err);
    pthread_mutex_unlock(&reading->mutex);
    return ok;
}

static bool replay_saved(const struct reading *reading, const struct instance *instance,
                         struct log_sink *sink, struct error *err)
{
    const struct log_query *query = reading->query;
    FOR_EACH(diagnostic, reading->lease->diagnostics) {
        if (diagnostic->index != instance->index ||
            !text_equal(diagnostic->service, instance->service))
            continue;
        int64_t left = (int64_t)diagnostic->lines.count;
        FOR_EACH(line, diagnostic->lines)
            if ((query->tail == NEVER || left-- <= query->tail) && line->time >= query->since &&
                !sink->line(sink,
                            &(struct log_line){line->stream, line->time, text_bytes(line->text)},
                            err))
                return false;
    }
    return true;
}

static bool read_one(struct parallel *work, size_t index, struct error *err)
{
    struct reading *reading = CONTAINER_OF(work, struct reading, work);
    const struct instance *instance = &reading->instances.items[index];
    const struct container *container =
        instance->container_name ? find_container(reading->containers, instance) : NULL;
    struct log_sink *sink = &reading->relays[index].sink;
    if (sink->closed)
        return true;
    if (container ? container_logs(reading->engine, container->id, reading->query, sink, err) ||
                        forgive(err, ERROR_NOT_FOUND) || forgive(err, ERROR_CONFLICT)
                  : replay_saved(reading, instance, sink, err))
        return true;
    for (size_t i = 0; i < reading->instances.count; i++)
        reading->relays[i].sink.closed = true;
    return false;
}

bool lease_logs(const struct context *ctx, const struct target *target,
                const struct log_query *query, struct lease_log_sink *sink, struct error *err)
{
    struct lease lease;
    struct lease_containers found = {0};
    struct reading reading = {{read_one}, &lease, query, sink, .mutex = PTHREAD_MUTEX_INITIALIZER};
    struct string_list labels = {0};
    if (!lease_load(ctx, target->lease, &lease, err))
        return false;
    const struct deployment *deployment = lease_deployment(&lease);
    if (lease_is_attached_job(&lease))
        return fail(err, ERROR_CONFLICT,
                    "'%s' is a job: its output goes to its `fred run`, and is not logged",
                    lease.name);
    if (!target_instances(ctx->arena, deployment, target, &reading.instances, err) ||
        (deployment_has_containers(deployment) &&
         !lease_find_containers(ctx, &lease, deployment, &reading.engine, &found, err)))
        return false;
    reading.containers = found.own;
    reading.relays = arena_alloc(ctx->arena, reading.instances.count * sizeof(*reading.relays));
    for (size_t i = 0; i < reading.instances.count; i++) {
        reading.relays[i] = (struct relay){
            {relay_line, false}, &reading, instance_label(ctx->arena, &reading.instances.items[i])};
        strings_add(ctx->arena, &labels, reading.relays[i].label);
    }
    if (lease.status == STATUS_FAILED && lease.last_error)
        notice(ctx, "lease '%s' failed: %s", lease.name, lease.last_error);
    sink->begin(sink, labels);
    return parallel_run(&reading.work, reading.instances.count,
                        query->follow ? reading.instances.count : 0, err);
}
