#include "docker/swarm.h"

#include <inttypes.h>

#include "docker/auth.h"
#include "docker/call.h"
#include "docker/reference.h"
#include "util/retry.h"
#include "util/units.h"

#define NANO_CPUS_PER_MILLI 1000000

bool swarm_nodes(struct engine *engine, struct arena *arena, struct swarm_node_list *nodes,
                 struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *nodes = (struct swarm_node_list){0};
    if (!engine_get(engine, "/nodes", &reply, err))
        return err->kind == ERROR_FAILED && fail(err, ERROR_ENGINE, "%s", err->message);
    for (size_t i = 0; i < json_count(reply); i++) {
        json_object *node = json_at(reply, i);
        json_object *spec = json_get(node, "Spec");
        json_object *description = json_get(node, "Description");
        *APPEND(arena, *nodes) = (struct swarm_node){
            .id = text_or(json_copy_text(arena, node, "ID"), ""),
            .name = text_or(json_copy_text(arena, description, "Hostname"), "unnamed"),
            .labels = json_copy_pairs(arena, spec, "Labels"),
            .is_up = text_equal(json_get_text(json_get(node, "Status"), "State"), "ready"),
            .availability = text_or(json_copy_text(arena, spec, "Availability"), "active"),
            .cpu_millis = json_get_int(json_get(description, "Resources"), "NanoCPUs", 0) /
                          NANO_CPUS_PER_MILLI,
            .memory_bytes = json_get_int(json_get(description, "Resources"), "MemoryBytes", 0),
        };
    }
    return true;
}

static void set_container(json_object *container, const struct reservation *reservation)
{
    json_set_text(container, "Image", reservation->image);
    json_set_strings(container, "Command", STRINGS("sleep", "2147483647"));
    json_set_text(container, "User", "65534:65534");
    json_set_bool(container, "ReadOnly", true);
    json_set_strings(container, "CapabilityDrop", STRINGS("ALL"));
    json_set_text(container, "StopSignal", "SIGKILL");
    json_set_strings(json_set_object(container, "Healthcheck"), "Test", STRINGS("NONE"));
}

static json_object *service_spec(const struct reservation *reservation)
{
    json_object *spec = json_new_object();
    json_set_text(spec, "Name", reservation->name);
    json_set_pairs(spec, "Labels", reservation->labels);
    json_set_int(json_set_object(json_set_object(spec, "Mode"), "Replicated"), "Replicas", 1);
    json_set_text(json_set_object(spec, "UpdateConfig"), "FailureAction", "continue");

    json_object *task = json_set_object(spec, "TaskTemplate");
    json_object *resources = json_set_object(task, "Resources");
    json_object *reserved = json_set_object(resources, "Reservations");
    json_object *restart = json_set_object(task, "RestartPolicy");
    set_container(json_set_object(task, "ContainerSpec"), reservation);
    json_set_int(reserved, "NanoCPUs", reservation->cpu_millis * NANO_CPUS_PER_MILLI);
    json_set_int(reserved, "MemoryBytes", reservation->memory_bytes);
    json_set_int(json_set_object(resources, "Limits"), "Pids", 16);
    json_set_text(json_set_object(task, "LogDriver"), "Name", "none");
    json_set_text(restart, "Condition", "any");
    json_set_int(restart, "Delay", SECOND * NANOSECONDS_PER_MS);
    json_set_strings(json_set_object(task, "Placement"), "Constraints", reservation->constraints);
    /* A bridge would cost each placement a fifth of a second, for a task that talks to nobody. */
    json_set_text(json_append_object(json_set_array(task, "Networks")), "Target", "host");
    return spec;
}

static bool put_once(struct engine *engine, const struct reservation *reservation,
                     const char *login, struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_JSON json_object *spec = service_spec(reservation);
    AUTO_JSON json_object *existing = NULL;
    if (!engine_get(engine, arena_printf(&arena, "/services/%s", reservation->name), &existing,
                    err))
        return forgive(err, ERROR_NOT_FOUND) &&
               engine_call(engine,
                           &(struct request){"POST", "/services/create", spec, .header = login},
                           NULL, err);
    const char *path = arena_printf(&arena, "/services/%s/update?version=%" PRId64,
                                    text_or(json_get_text(existing, "ID"), ""),
                                    json_get_int(json_get(existing, "Version"), "Index", 0));
    return engine_call(engine, &(struct request){"POST", path, spec, .header = login}, NULL, err);
}

/* Swarm writes to a service too, and then refuses an update made from the version before. */
bool reservation_put(struct engine *engine, const struct reservation *reservation,
                     struct error *err)
{
    struct retry retry = {"out of sequence", 10, 50};
    AUTO_ARENA(arena);
    struct reference image;
    const char *login = NULL;
    if (!reference_parse(&arena, reservation->image, &image, err) ||
        (image.registry && !registry_auth_header(&arena, image.registry, &login, err)))
        return false;
    while (!put_once(engine, reservation, login, err))
        if (!may_retry(&retry, err))
            return false;
    return true;
}

static void read_size(json_object *task, struct reservation *reservation)
{
    json_object *reserved = json_get(json_get(task, "Resources"), "Reservations");
    reservation->cpu_millis = json_get_int(reserved, "NanoCPUs", 0) / NANO_CPUS_PER_MILLI;
    reservation->memory_bytes = json_get_int(reserved, "MemoryBytes", 0);
}

bool reservation_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                      struct reservation_list *reservations, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *reservations = (struct reservation_list){0};
    if (!engine_get(
            engine,
            arena_printf(arena, "/services?filters=%s", encode_label_filters(arena, labels)),
            &reply, err))
        return false;
    for (size_t i = 0; i < json_count(reply); i++) {
        json_object *spec = json_get(json_at(reply, i), "Spec");
        json_object *task = json_get(spec, "TaskTemplate");
        struct reservation *reservation = APPEND(arena, *reservations);
        reservation->name = text_or(json_copy_text(arena, spec, "Name"), "");
        reservation->labels = json_copy_pairs(arena, spec, "Labels");
        reservation->constraints =
            json_copy_strings(arena, json_get(task, "Placement"), "Constraints");
        read_size(task, reservation);
    }
    return true;
}

bool reservation_remove(struct engine *engine, const char *name, struct error *err)
{
    AUTO_FREE char *path = xasprintf("/services/%s", name);
    return engine_call(engine, &(struct request){"DELETE", path}, NULL, err) ||
           forgive(err, ERROR_NOT_FOUND);
}

static struct task_status read_status(struct arena *arena, json_object *task)
{
    json_object *status = json_get(task, "Status");
    const char *state = json_get_text(status, "State");
    struct task_status result = {TASK_WAITING, json_copy_text(arena, task, "NodeID"),
                                 json_copy_text(arena, status, "Err")};
    if (text_equal(state, "rejected") || text_equal(state, "failed"))
        result.state = TASK_FAILED;
    else if (text_equal(json_get_text(task, "DesiredState"), "shutdown"))
        result.state = TASK_WAITING;
    else if (text_equal(state, "running"))
        result.state = TASK_RUNNING;
    else if (text_equal(state, "pending") && result.reason)
        result.state = TASK_UNPLACEABLE;
    return result;
}

bool reservation_status(struct engine *engine, struct arena *arena,
                        const struct reservation *reservation, struct task_status *status,
                        struct error *err)
{
    /* Of several tasks, the one that says the most. */
    static const int weight[] = {
        [TASK_WAITING] = 0, [TASK_FAILED] = 1, [TASK_UNPLACEABLE] = 2, [TASK_RUNNING] = 3};
    AUTO_JSON json_object *reply = NULL;
    struct pair filter = {"service", reservation->name};
    *status = (struct task_status){0};
    if (!engine_get(engine,
                    arena_printf(arena, "/tasks?filters=%s",
                                 encode_filters(arena, (struct pair_list){&filter, 1})),
                    &reply, err))
        return false;
    for (size_t i = 0; i < json_count(reply); i++) {
        struct reservation size;
        struct task_status found = read_status(arena, json_at(reply, i));
        read_size(json_get(json_at(reply, i), "Spec"), &size);
        if (size.cpu_millis == reservation->cpu_millis &&
            size.memory_bytes == reservation->memory_bytes &&
            weight[found.state] > weight[status->state])
            *status = found;
    }
    return true;
}
