#include "docker/container.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "docker/call.h"
#include "docker/create.h"
#include "docker/transport.h"
#include "util/digest.h"
#include "util/interrupt.h"
#include "util/path.h"
#include "util/units.h"

static const char *const state_names[] = {
    [CONTAINER_MISSING] = "missing", [CONTAINER_CREATED] = "created",
    [CONTAINER_RUNNING] = "running", [CONTAINER_PAUSED] = "paused",
    [CONTAINER_EXITED] = "exited",   [CONTAINER_DEAD] = "dead",
};

const char *container_state_name(enum container_state state)
{
    return state_names[state];
}

bool container_is_up(const struct container *container)
{
    return container->state == CONTAINER_RUNNING || container->state == CONTAINER_PAUSED;
}

static enum container_state parse_state(const char *name)
{
    /* "restarting" is Docker's; the others are Podman's. */
    if (text_equal(name, "restarting") || text_equal(name, "stopping"))
        return CONTAINER_RUNNING;
    if (text_equal(name, "configured") || text_equal(name, "initialized"))
        return CONTAINER_CREATED;
    if (text_equal(name, "stopped"))
        return CONTAINER_EXITED;
    int state = TEXT_INDEX(name, state_names);
    return state < 0 ? CONTAINER_DEAD : (enum container_state)state;
}

static enum health_state parse_health(const char *text)
{
    if (text_contains(text, "unhealthy"))
        return HEALTH_UNHEALTHY;
    if (text_contains(text, "healthy"))
        return HEALTH_HEALTHY;
    return text_contains(text, "starting") ? HEALTH_STARTING : HEALTH_NONE;
}

static const char *copy_name(struct arena *arena, const char *name)
{
    return arena_strdup(arena, text_or(text_after(name, "/"), text_or(name, "")));
}

/* What a listing and an inspection spell alike. */
static void read_common(struct arena *arena, json_object *json, struct container *container)
{
    container->id = text_or(json_copy_text(arena, json, "Id"), "");
    json_object *mounts = json_get(json, "Mounts");
    for (size_t i = 0; i < json_count(mounts); i++) {
        const char *volume = json_copy_text(arena, json_at(mounts, i), "Name");
        if (volume)
            strings_add(arena, &container->volumes, volume);
    }
    json_object *networks = json_get(json_get(json, "NetworkSettings"), "Networks");
    struct string_list names = json_copy_keys(arena, networks);
    FOR_EACH(name, names)
        pairs_set(arena, &container->networks, *name,
                  text_or(json_copy_text(arena, json_get(networks, *name), "NetworkID"), ""));
}

static void read_listed_ports(struct arena *arena, json_object *ports, struct container *container)
{
    for (size_t i = 0; i < json_count(ports); i++) {
        json_object *port = json_at(ports, i);
        int64_t host_port = json_get_int(port, "PublicPort", 0);
        if (host_port)
            *APPEND(arena, container->ports) = (struct port_binding){
                arena_printf(arena, "%" PRId64 "/%s", json_get_int(port, "PrivatePort", 0),
                             text_or(json_get_text(port, "Type"), "tcp")),
                text_or(json_copy_text(arena, port, "IP"), "0.0.0.0"), host_port};
    }
}

static void read_listed(struct arena *arena, json_object *json, struct container *container)
{
    const char *status = json_get_text(json, "Status");
    const char *exit_code = text_after(status, "Exited (");
    read_common(arena, json, container);
    container->name = copy_name(arena, json_as_text(json_at(json_get(json, "Names"), 0)));
    container->image_id = json_copy_text(arena, json, "ImageID");
    container->labels = json_copy_pairs(arena, json, "Labels");
    container->state = parse_state(json_get_text(json, "State"));
    container->health = parse_health(status);
    container->exit_code = exit_code ? strtol(exit_code, NULL, 10) : 0;
    if (container_is_up(container))
        read_listed_ports(arena, json_get(json, "Ports"), container);
}

bool container_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                    struct container_list *containers, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *containers = (struct container_list){0};
    if (!engine_get(engine,
                    arena_printf(arena, "/containers/json?all=1&filters=%s",
                                 encode_label_filters(arena, labels)),
                    &reply, err))
        return false;
    for (size_t i = 0; i < json_count(reply); i++)
        read_listed(arena, json_at(reply, i), APPEND(arena, *containers));
    return true;
}

static void read_inspected_ports(struct arena *arena, json_object *ports,
                                 struct container *container)
{
    struct string_list names = json_copy_keys(arena, ports);
    FOR_EACH(name, names) {
        json_object *bindings = json_get(ports, *name);
        for (size_t i = 0; i < json_count(bindings); i++)
            *APPEND(arena, container->ports) = (struct port_binding){
                *name, text_or(json_copy_text(arena, json_at(bindings, i), "HostIp"), "0.0.0.0"),
                strtol(text_or(json_get_text(json_at(bindings, i), "HostPort"), "0"), NULL, 10)};
    }
}

bool container_inspect(struct engine *engine, struct arena *arena, const char *id,
                       struct container *container, struct error *err)
{
    AUTO_JSON json_object *json = NULL;
    *container = (struct container){0};
    if (!engine_get(engine, arena_printf(arena, "/containers/%s/json", id), &json, err))
        return false;
    json_object *state = json_get(json, "State");
    json_object *health = json_get(state, "Health");
    json_object *probes = json_get(health, "Log");
    read_common(arena, json, container);
    container->name = copy_name(arena, json_get_text(json, "Name"));
    container->image_id = json_copy_text(arena, json, "Image");
    container->labels = json_copy_pairs(arena, json_get(json, "Config"), "Labels");
    container->state = parse_state(json_get_text(state, "Status"));
    container->health = parse_health(json_get_text(health, "Status"));
    container->health_output =
        json_copy_text(arena, json_at(probes, json_count(probes) - 1), "Output");
    container->exit_code = json_get_int(state, "ExitCode", -1);
    container->oom_killed = json_get_bool(state, "OOMKilled");
    container->pid = json_get_int(state, "Pid", 0);
    container->upper_directory =
        json_copy_text(arena, json_get(json_get(json, "GraphDriver"), "Data"), "UpperDir");
    if (container_is_up(container))
        read_inspected_ports(arena, json_get(json_get(json, "NetworkSettings"), "Ports"),
                             container);
    return true;
}

static bool copy_id(struct arena *arena, json_object *reply, const char **id, struct error *err)
{
    *id = json_copy_text(arena, reply, "Id");
    return *id || fail(err, ERROR_ENGINE, "the engine's reply holds no ID");
}

bool container_create(struct engine *engine, struct arena *arena,
                      const struct container_config *config, int64_t timeout, const char **id,
                      struct string_list *warnings, struct error *err)
{
    AUTO_JSON json_object *body = container_config_json(engine, config);
    AUTO_JSON json_object *reply = NULL;
    const char *path = arena_printf(arena, "/containers/create?name=%s&platform=%s",
                                    url_encode(arena, config->name),
                                    url_encode(arena, text_or(config->platform, "")));
    if (!engine_call(engine, &(struct request){"POST", path, body, .timeout = timeout}, &reply,
                     err))
        return false;
    *warnings = json_copy_strings(arena, reply, "Warnings");
    return copy_id(arena, reply, id, err);
}

static bool post(struct engine *engine, const char *id, const char *action, int64_t timeout,
                 struct error *err)
{
    AUTO_FREE char *path = xasprintf("/containers/%s/%s", id, action);
    return engine_call(engine, &(struct request){"POST", path, .timeout = timeout}, NULL, err);
}

/* Each layer between the engine and the kernel adds that it failed; only the last says why. */
static bool keep_the_cause(struct error *err)
{
    static const char last_wrapper[] = "unable to start container process: ";
    const char *cause = text_after(strstr(err->message, last_wrapper), last_wrapper);
    if (cause)
        error_set_message(
            err, "%.*s",
            (int)(strlen(cause) - (text_ends_with(cause, ": unknown") ? strlen(": unknown") : 0)),
            cause);
    return false;
}

bool container_start(struct engine *engine, const char *id, int64_t timeout, struct error *err)
{
    return post(engine, id, "start", timeout, err) || keep_the_cause(err);
}

bool container_stop(struct engine *engine, const char *id, int64_t grace, struct error *err)
{
    AUTO_FREE char *action = xasprintf("stop?t=%" PRId64, (grace + SECOND - 1) / SECOND);
    return post(engine, id, action, grace + engine->timeout, err);
}

/* After a refusal: engines word "already so" in too many ways, so look at the state instead. */
static bool forgive_unless_in(struct engine *engine, const char *id, enum container_state unwanted,
                              struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(cause);
    struct container container;
    if (err->kind == ERROR_ENGINE || err->kind == ERROR_NOT_FOUND ||
        !container_inspect(engine, &arena, id, &container, &cause) || container.state == unwanted)
        return false;
    error_clear(err);
    return true;
}

bool container_kill(struct engine *engine, const char *id, const char *signal, struct error *err)
{
    AUTO_FREE char *action = xasprintf("kill?signal=%s", signal);
    return post(engine, id, action, 0, err) ||
           forgive_unless_in(engine, id, CONTAINER_RUNNING, err);
}

bool container_pause(struct engine *engine, const char *id, struct error *err)
{
    return post(engine, id, "pause", 0, err) ||
           forgive_unless_in(engine, id, CONTAINER_RUNNING, err);
}

bool container_unpause(struct engine *engine, const char *id, struct error *err)
{
    return post(engine, id, "unpause", 0, err) ||
           forgive_unless_in(engine, id, CONTAINER_PAUSED, err);
}

/* A conflict means that another removal is under way, not that the container is gone. */
bool container_remove(struct engine *engine, const char *id, struct error *err)
{
    enum {
        RETRY_PAUSE = 25
    };
    AUTO_FREE char *path = xasprintf("/containers/%s?force=1&v=1", id);
    struct request request = {"DELETE", path, .timeout = 4 * engine->timeout};
    int64_t end = steady_clock() + engine->timeout;
    while (!engine_call(engine, &request, NULL, err)) {
        if (err->kind != ERROR_CONFLICT || steady_clock() > end)
            return forgive(err, ERROR_NOT_FOUND);
        error_clear(err);
        if (!interruptible_sleep(RETRY_PAUSE, err))
            return false;
    }
    return true;
}

bool container_changes(struct engine *engine, struct arena *arena, const char *id,
                       struct container_changes *changes, struct error *err)
{
    enum {
        KIND_DELETED = 2
    };
    const char *path = arena_printf(arena, "/containers/%s/changes", id);
    AUTO_EXCHANGE struct exchange *x =
        exchange_start(engine, &(struct request){"GET", path, .timeout = slow_timeout(engine),
                                                 .interruptible = true});
    AUTO_JSON json_object *change = NULL;
    *changes = (struct container_changes){0};
    if (!exchange_await(x, err))
        return false;
    while (exchange_next_object(x, &change, err)) {
        if (!change)
            return true;
        const char *changed = text_or(json_get_text(change, "Path"), "/");
        if (json_get_int(change, "Kind", 0) == KIND_DELETED)
            strings_add(arena, &changes->deleted, arena_strdup(arena, changed));
        else if (text_starts_with(path_last(changed), ".wh."))
            strings_add(arena, &changes->named_like_whiteouts, arena_strdup(arena, changed));
    }
    return false;
}

bool container_commit(struct engine *engine, struct arena *arena, const char *id,
                      struct pair_list labels, const char **image_id, struct error *err)
{
    AUTO_JSON json_object *body = json_new_object();
    AUTO_JSON json_object *reply = NULL;
    AUTO_BUFFER(path);
    buffer_printf(&path, "/commit?pause=0&container=%s", id);
    FOR_EACH(label, labels)
        buffer_printf(
            &path, "&changes=%s",
            url_encode(arena, arena_printf(arena, "LABEL %s=%s", label->key, label->value)));
    return engine_call(engine,
                       &(struct request){"POST", path.data, body, .timeout = slow_timeout(engine)},
                       &reply, err) &&
           copy_id(arena, reply, image_id, err);
}
