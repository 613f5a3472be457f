#include "docker/create.h"

#include <inttypes.h>

#include "util/units.h"

void json_set_env(json_object *object, struct pair_list env)
{
    json_object *array = json_set_array(object, "Env");
    FOR_EACH(variable, env) {
        AUTO_FREE char *text = xasprintf("%s=%s", variable->key, variable->value);
        json_append_text(array, text);
    }
}

static void set_health(json_object *json, const struct health_check *health)
{
    if (!health->test.count && !health->interval && !health->timeout && !health->start_period &&
        !health->retries)
        return;
    json_object *check = json_set_object(json, "Healthcheck");
    json_set_strings(check, "Test", health->test);
    json_set_int(check, "Interval", health->interval * NANOSECONDS_PER_MS);
    json_set_int(check, "Timeout", health->timeout * NANOSECONDS_PER_MS);
    json_set_int(check, "StartPeriod", health->start_period * NANOSECONDS_PER_MS);
    json_set_int(check, "Retries", health->retries);
}

static void set_process(json_object *json, const struct container_config *config)
{
    json_set_text(json, "Image", config->image);
    if (config->entrypoint.count)
        json_set_strings(json, "Entrypoint", config->entrypoint);
    if (config->command.count)
        json_set_strings(json, "Cmd", config->command);
    json_set_env(json, config->env);
    json_set_pairs(json, "Labels", config->labels);
    json_set_text(json, "User", config->user);
    json_set_text(json, "WorkingDir", config->workdir);
    json_set_text(json, "Hostname", config->hostname);
    json_set_text(json, "StopSignal", config->stop_signal);
    json_set_bool(json, "Tty", config->tty);
    json_set_bool(json, "OpenStdin", config->takes_input);
    json_set_bool(json, "AttachStdin", config->takes_input);
    json_set_bool(json, "StdinOnce", config->takes_input);
    set_health(json, &config->health);
}

static void set_hardening(json_object *host, const struct container_config *config)
{
    json_set_strings(host, "SecurityOpt", STRINGS("no-new-privileges"));
    json_set_strings(host, "CapDrop", STRINGS("ALL"));
    json_set_strings(host, "CapAdd", config->capabilities);
    json_set_text(json_set_object(host, "RestartPolicy"), "Name", "no");
    json_set_bool(host, "Init", config->init);
    json_set_bool(host, "ReadonlyRootfs", config->read_only);
    json_set_pairs(host, "Sysctls", config->sysctls);
    json_set_int(host, "NanoCpus", config->cpu_millis * 1000000);
    json_set_int(host, "Memory", config->memory_bytes);
    json_set_int(host, "MemorySwap", config->memory_bytes);
    json_set_int(host, "ShmSize", config->shm_bytes);
    if (config->pids)
        json_set_int(host, "PidsLimit", config->pids);
}

static void set_logging(json_object *host, const struct container_config *config)
{
    json_object *log = json_set_object(host, "LogConfig");
    json_set_text(log, "Type", config->keeps_no_logs ? "none" : "json-file");
    if (config->keeps_no_logs)
        return;
    json_object *rotation = json_set_object(log, "Config");
    json_set_text(rotation, "max-size", "10m");
    json_set_text(rotation, "max-file", "3");
}

static void set_mounts(json_object *host, const struct container_config *config)
{
    json_object *mounts = json_set_array(host, "Mounts");
    FOR_EACH(mount, config->mounts) {
        json_object *json = json_append_object(mounts);
        json_set_text(json, "Type", mount->type == MOUNT_BIND ? "bind" : "volume");
        json_set_text(json, "Source", mount->source);
        json_set_text(json, "Target", mount->target);
        json_set_bool(json, "ReadOnly", mount->read_only);
        if (mount->type == MOUNT_VOLUME)
            json_set_bool(json_set_object(json, "VolumeOptions"), "NoCopy", !mount->seed);
    }
    json_set_pairs(host, "Tmpfs", config->tmpfs);
}

static void set_ports(json_object *json, json_object *host, const struct container_config *config)
{
    json_object *exposed = json_set_object(json, "ExposedPorts");
    json_object *bindings = json_set_object(host, "PortBindings");
    FOR_EACH(port, config->exposed)
        json_set_object(exposed, *port);
    FOR_EACH(port, config->ports) {
        AUTO_FREE char *number = xasprintf("%" PRId64, port->host_port);
        json_object *list = json_get(bindings, port->port);
        json_object *binding =
            json_append_object(list ? list : json_set_array(bindings, port->port));
        json_set_text(binding, "HostIp", port->host_ip);
        json_set_text(binding, "HostPort", port->host_port ? number : "");
        json_set_object(exposed, port->port);
    }
}

/* Podman has no links. A search domain does the same for every resolver that reads resolv.conf. */
static void set_network(const struct engine *engine, json_object *json, json_object *host,
                        const struct network_attachment *attachment)
{
    json_set_text(host, "NetworkMode", text_or(attachment->network, "none"));
    if (!attachment->aliases.count)
        return;
    json_object *endpoints =
        json_set_object(json_set_object(json, "NetworkingConfig"), "EndpointsConfig");
    json_object *endpoint = json_set_object(endpoints, attachment->network);
    json_set_strings(endpoint, "Aliases", attachment->aliases);
    if (engine_is_podman(engine)) {
        json_set_strings(host, "DnsSearch", STRINGS(attachment->domain));
        return;
    }
    json_object *links = json_set_array(endpoint, "Links");
    FOR_EACH(name, attachment->short_names) {
        AUTO_FREE char *link = xasprintf("%s.%s:%s", *name, attachment->domain, *name);
        json_append_text(links, link);
    }
}

json_object *container_config_json(const struct engine *engine,
                                   const struct container_config *config)
{
    json_object *json = json_new_object();
    json_object *host = json_set_object(json, "HostConfig");
    set_process(json, config);
    set_hardening(host, config);
    set_logging(host, config);
    set_mounts(host, config);
    set_ports(json, host, config);
    set_network(engine, json, host, &config->attachment);
    return json;
}
