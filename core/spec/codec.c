/* How a spec is spelled in a record. fred-state(5) describes the result. */
#include "core/spec/spec.h"
#include "util/units.h"

static const char *const kind_names[] = {[KIND_WORKSPACE] = "workspace",
                                         [KIND_SERVICE] = "service",
                                         [KIND_COMPOSE] = "compose",
                                         [KIND_JOB] = "job"};
static const char *const mount_kind_names[] = {
    [MOUNT_KIND_VOLUME] = "volume", [MOUNT_KIND_BIND] = "bind", [MOUNT_KIND_IMAGE] = "image"};
static const char *const close_action_names[] = {
    [CLOSE_DESTROY] = "destroy", [CLOSE_RETAIN] = "retain"};
const char *const condition_names[] = {[CONDITION_STARTED] = "service_started",
                                       [CONDITION_HEALTHY] = "service_healthy",
                                       [CONDITION_COMPLETED] = "service_completed_successfully"};

const char *lease_kind_name(enum lease_kind kind)
{
    return kind_names[kind];
}

static void code_port(struct codec *c, struct port_spec *port)
{
    code_required_text(c, "port", &port->port);
    code_text(c, "host_ip", &port->host_ip);
    code_int(c, "host_port", &port->host_port);
    code_bool(c, "ingress", &port->ingress);
    code_unknown(c, &port->unknown);
}

static void code_mount(struct codec *c, struct mount_spec *mount)
{
    CODE_ENUM(c, "type", &mount->kind, mount_kind_names);
    code_text(c, "source", &mount->source);
    code_check(c, mount->source || mount->kind == MOUNT_KIND_VOLUME, "source");
    code_required_text(c, "target", &mount->target);
    code_bool(c, "read_only", &mount->read_only);
    code_bool(c, "makes_source", &mount->makes_source);
    code_bool(c, "from_file", &mount->from_file);
    code_bool(c, "no_seed", &mount->no_seed);
    code_unknown(c, &mount->unknown);
}

static void code_dependency(struct codec *c, struct dependency *dependency)
{
    code_required_text(c, "service", &dependency->service);
    CODE_ENUM(c, "condition", &dependency->condition, condition_names);
    code_unknown(c, &dependency->unknown);
}

static void code_health(struct codec *c, struct service_spec *service)
{
    code_strings(c, "test", &service->health.test);
    code_int(c, "interval_ms", &service->health.interval);
    code_int(c, "timeout_ms", &service->health.timeout);
    code_int(c, "start_period_ms", &service->health.start_period);
    code_int(c, "retries", &service->health.retries);
    code_unknown(c, &service->unknown_health);
}

/* These are summed, multiplied and added to the clock, which must not overflow. */
static void code_amount(struct codec *c, const char *key, int64_t *amount)
{
    code_int(c, key, amount);
    code_check(c, *amount >= 0 && *amount <= INT32_MAX, key);
}

static void code_lifetime(struct codec *c, const char *key, int64_t *duration)
{
    code_int(c, key, duration);
    code_check(c, *duration >= NEVER && *duration <= DAY * 365 * 1000, key);
}

static void code_size(struct codec *c, struct service_spec *service)
{
    code_int(c, "replicas", &service->replicas);
    code_check(c, service->replicas >= 1 && service->replicas <= MOST_INSTANCES, "replicas");
    code_required_text(c, "sku", &service->sku);
    code_amount(c, "cpu_millis", &service->resources.cpu_millis);
    code_amount(c, "memory_mb", &service->resources.memory_mb);
    code_amount(c, "disk_mb", &service->resources.disk_mb);
    code_int(c, "pids", &service->pids);
    code_int(c, "shm_bytes", &service->shm_bytes);
    code_int(c, "tmpfs_mb", &service->tmpfs_mb);
}

static void code_process(struct codec *c, struct service_spec *service)
{
    code_strings(c, "entrypoint", &service->entrypoint);
    code_strings(c, "command", &service->command);
    code_pairs(c, "env", &service->env);
    code_text(c, "user", &service->user);
    code_text(c, "workdir", &service->workdir);
    code_bool(c, "init", &service->init);
    code_text(c, "stop_signal", &service->stop_signal);
    code_int(c, "stop_grace_ms", &service->stop_grace);
    CODE_STRUCT(c, "health_check", service, code_health);
    CODE_LIST(c, "depends_on", &service->depends_on, code_dependency);
}

static void code_file_settings(struct codec *c, struct file_settings *from_file)
{
    code_bool(c, "cpus_from_file", &from_file->cpus);
    code_bool(c, "memory_from_file", &from_file->memory);
    code_bool(c, "pids_from_file", &from_file->pids);
    code_bool(c, "replicas_from_file", &from_file->replicas);
    code_bool(c, "read_only_from_file", &from_file->read_only);
}

static void code_service(struct codec *c, struct service_spec *service)
{
    code_required_text(c, "name", &service->name);
    code_required_text(c, "image", &service->image);
    code_text(c, "platform", &service->platform);
    code_size(c, service);
    code_process(c, service);
    code_pairs(c, "labels", &service->labels);
    code_bool(c, "read_only", &service->read_only);
    code_bool(c, "basic_capabilities", &service->has_basic_capabilities);
    code_strings(c, "added_capabilities", &service->added_capabilities);
    code_pairs(c, "sysctls", &service->sysctls);
    CODE_LIST(c, "mounts", &service->mounts, code_mount);
    code_pairs(c, "tmpfs", &service->tmpfs);
    CODE_LIST(c, "ports", &service->ports, code_port);
    code_strings(c, "expose", &service->expose);
    code_text(c, "hostname", &service->hostname);
    code_text(c, "alias", &service->alias);
    code_text(c, "domain", &service->domain);
    code_file_settings(c, &service->from_file);
    code_unknown(c, &service->unknown);
}

static void code_life(struct codec *c, struct life *life)
{
    code_lifetime(c, "ttl_ms", &life->ttl);
    code_lifetime(c, "idle_ms", &life->idle);
    CODE_ENUM(c, "on_expiry", &life->on_expiry, close_action_names);
    CODE_ENUM(c, "on_remove", &life->on_remove, close_action_names);
    code_lifetime(c, "grace_ms", &life->grace);
    code_unknown(c, &life->unknown);
}

void code_spec(struct codec *c, struct spec *spec)
{
    CODE_ENUM(c, "kind", &spec->kind, kind_names);
    code_required_text(c, "tenant", &spec->tenant);
    code_pairs(c, "labels", &spec->labels);
    CODE_STRUCT(c, "life", &spec->life, code_life);
    code_text(c, "callback_url", &spec->callback_url);
    code_bool(c, "no_network", &spec->no_network);
    code_strings(c, "constraints", &spec->constraints);
    CODE_LIST(c, "services", &spec->services, code_service);
    code_check(c, spec->services.count >= 1 && spec->services.count <= MOST_INSTANCES, "services");
    code_unknown(c, &spec->unknown);
}
