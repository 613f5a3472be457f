#include <errno.h>
#include <inttypes.h>
#include <limits.h>
#include <string.h>
#include <unistd.h>

#include "core/deploy/deployer.h"
#include "core/image/layers.h"
#include "core/ingress/traefik.h"
#include "core/labels.h"
#include "core/local.h"
#include "util/file.h"
#include "util/workers.h"

/* One container that is being described. */
struct builder {
    const struct deployer *d;
    struct arena *arena;
    const struct service_spec *service;
    const struct service_plan *plan;
    struct instance *instance;
    struct container_config config;
};

static void add_label(struct builder *b, const char *key, const char *value)
{
    pairs_set(b->arena, &b->config.labels, key, value);
}

/* A container inherits its image's labels. They cannot be taken away, only emptied. */
static void disarm_image_labels(struct builder *b)
{
    FOR_EACH(label, planned_image(b->d, b->service->name)->image.labels) {
        if (text_starts_with(label->key, "fred."))
            add_label(b, label->key, "");
        if (text_starts_with(text_lower(b->arena, label->key), "traefik.")) {
            add_label(b, label->key, "");
            add_label(b, "traefik.enable", "false");
        }
    }
}

static void set_labels(struct builder *b)
{
    const struct deployer *d = b->d;
    const struct lease *lease = d->lease;
    struct route route = {text_or(d->request->new_name, lease->name), b->service,
                          b->instance->index, d->next->network, b->plan->domain_is_routed};
    disarm_image_labels(b);
    pairs_set_all(b->arena, &b->config.labels, b->service->labels);
    pairs_set_all(b->arena, &b->config.labels, d->next->spec.labels);
    pairs_set_all(b->arena, &b->config.labels, lease_labels(d->ctx, lease, d->next));
    add_label(b, LABEL_GROUP, lease_group(lease));
    add_label(b, LABEL_DEPLOYMENT, d->next->token);
    add_label(b, LABEL_CONTAINER, b->instance->container_name);
    add_label(b, "fred.sku", b->service->sku);
    add_label(b, LABEL_SERVICE, b->service->name);
    add_label(b, LABEL_INDEX, arena_printf(b->arena, "%" PRId64, b->instance->index));
    add_label(b, "fred.created_at", format_time(b->arena, wall_clock()));
    add_label(b, "fred.fail_count", arena_printf(b->arena, "%" PRId64, lease->fail_count));
    b->instance->fqdn =
        ingress_add_labels(b->arena, &d->ctx->config->ingress, &route, &b->config.labels);
}

static void set_process(struct builder *b)
{
    const struct service_spec *service = b->service;
    const struct job_streams *job = b->d->request->job;
    struct container_config *config = &b->config;
    config->entrypoint = b->plan->idle_command.count ? b->plan->idle_command : service->entrypoint;
    config->command = service->command;
    config->env = service->env;
    config->user = b->plan->user;
    config->workdir = service->workdir;
    config->platform = service->platform;
    config->stop_signal = service->stop_signal;
    config->init = service->init;
    config->health = service->health;
    /* The image's check is for the image's own command, which these do not run. */
    if (job || b->plan->idle_command.count)
        strings_add(b->arena, &config->health.test, "NONE");
    config->tty = job && job->tty;
    config->takes_input = job && job->takes_input;
    config->keeps_no_logs = job && !job->detached;
}

static void set_limits(struct builder *b)
{
    const struct service_spec *service = b->service;
    struct container_config *config = &b->config;
    config->read_only = service->read_only;
    if (service->has_basic_capabilities)
        strings_add_all(
            b->arena, &config->capabilities,
            STRINGS("CHOWN", "DAC_OVERRIDE", "FOWNER", "FSETID", "SETUID", "SETGID", "KILL"));
    FOR_EACH(capability, service->added_capabilities)
        strings_add_unique(b->arena, &config->capabilities, *capability);
    pairs_set(b->arena, &config->sysctls, "net.ipv4.ip_unprivileged_port_start", "0");
    pairs_set_all(b->arena, &config->sysctls, service->sysctls);
    /* The engine refuses a limit above what it has, which the pool, being overcommitted, allows. */
    config->cpu_millis = b->d->info->limits_cpu
                             ? min_i64(service->resources.cpu_millis, b->d->info->cpus * 1000)
                             : 0;
    config->memory_bytes = service->resources.memory_mb * MIB;
    config->pids = service->pids;
    config->shm_bytes = service->shm_bytes;
}

static bool has_mount_at(const struct builder *b, const char *path)
{
    FOR_EACH(mount, b->config.mounts)
        if (text_equal(mount->target, path))
            return true;
    return pairs_get(b->config.tmpfs, path) != NULL;
}

/* The mode follows the directory underneath, so it is the owner that makes it writable. */
static void add_tmpfs(struct builder *b, const char *path, const char *more_options)
{
    AUTO_BUFFER(options);
    if (has_mount_at(b, path))
        return;
    buffer_add_text(&options, "rw,nosuid,nodev");
    if (b->service->tmpfs_mb)
        buffer_printf(&options, ",size=%" PRId64 "m", b->service->tmpfs_mb);
    if (b->plan->uid && !text_equal(path, "/tmp"))
        buffer_printf(&options,
                      engine_is_podman(b->d->engine) ? ",mode=1777"
                                                     : ",uid=%" PRId64 ",gid=%" PRId64,
                      b->plan->uid, b->plan->gid);
    if (*more_options)
        buffer_add_item(&options, ",", more_options);
    pairs_set(b->arena, &b->config.tmpfs, path, arena_strdup(b->arena, options.data));
}

static void set_mounts(struct builder *b)
{
    struct volume_mount_list volumes = instance_volumes(b->arena, b->d->next, b->instance);
    FOR_EACH(mount, volumes)
        *APPEND(b->arena, b->config.mounts) =
            (struct mount){MOUNT_VOLUME, mount->volume->name, mount->target, mount->read_only,
                           mount->seed && volume_is_blank(b->d, mount->volume)};
    FOR_EACH(mount, b->service->mounts)
        if (mount->kind == MOUNT_KIND_BIND)
            *APPEND(b->arena, b->config.mounts) =
                (struct mount){MOUNT_BIND, mount->source, mount->target, mount->read_only};
    FOR_EACH(mount, b->plan->image_mounts)
        *APPEND(b->arena, b->config.mounts) =
            (struct mount){MOUNT_VOLUME, mount->value, mount->key, .read_only = true};
    FOR_EACH(tmpfs, b->service->tmpfs)
        add_tmpfs(b, tmpfs->key, tmpfs->value);
    FOR_EACH(path, b->plan->volatile_paths)
        add_tmpfs(b, *path, "");
    if (b->service->read_only) {
        enum lease_kind kind = b->d->next->spec.kind;
        add_tmpfs(b, "/tmp",
                  kind == KIND_WORKSPACE || kind == KIND_JOB ? "mode=1777,exec" : "mode=1777");
        add_tmpfs(b, "/run", "");
    }
}

/* What the service is called within its own lease. */
static void add_short_names(struct arena *arena, const struct service_spec *service,
                            struct string_list *names)
{
    struct string_list all = STRINGS(service->name, service->alias, service->hostname);
    FOR_EACH(name, all)
        if (*name)
            strings_add_unique(arena, names, *name);
}

/*
 * The engine tells the whole network of a host name. If that is a service's name too, other leases
 * would be sent here whenever their own service of that name is down.
 */
static const char *hostname_of(const struct builder *b, const char *lease)
{
    const char *name = b->service->hostname;
    if (!name || !b->d->network_id || !spec_service(&b->d->next->spec, name))
        return name;
    return arena_printf(b->arena, "%s.%s", name,
                        strlen(name) + strlen(lease) < HOST_NAME_MAX ? lease : b->d->next->token);
}

/*
 * A tenant's leases share one network, where an alias is seen by all. So a service's aliases there
 * have the deployment's token in them, and the names without it are for this container alone.
 */
static void set_network(struct builder *b)
{
    const struct deployer *d = b->d;
    const struct deployment *peers = d->request->host ? d->request->host : d->next;
    struct network_attachment *attachment = &b->config.attachment;
    const char *lease = text_or(d->request->new_name, d->lease->name);
    struct string_list own_names = {0};
    b->config.hostname = hostname_of(b, lease);
    if (!d->network_id)
        return;
    attachment->network = d->network_id;
    attachment->domain = peers->token;
    strings_add(b->arena, &attachment->aliases,
                arena_printf(b->arena, "%s.%s", b->service->name, lease));
    add_short_names(b->arena, b->service, &own_names);
    FOR_EACH(name, own_names)
        strings_add(b->arena, &attachment->aliases,
                    arena_printf(b->arena, "%s.%s", *name, d->next->token));
    FOR_EACH(peer, peers->spec.services)
        add_short_names(b->arena, peer, &attachment->short_names);
    b->config.exposed = b->service->expose;
    FOR_EACH(port, b->service->ports)
        *APPEND(b->arena, b->config.ports) = (struct port_binding){
            port->port, text_or(port->host_ip, d->ctx->config->host_bind_ip), port->host_port};
}

static bool limit_was_dropped(const struct deployer *d, const char *what, struct error *err)
{
    if (d->ctx->config->production_mode)
        return fail(err, ERROR_INVALID, "production_mode refuses a limit that is not enforced: %s",
                    what);
    warning(d->ctx, "a limit is not enforced: %s", what);
    return true;
}

static bool unpack_direct_layers(const struct deployer *d, const struct instance *instance,
                                 struct error *err)
{
    FOR_EACH(direct, d->direct) {
        struct container container;
        if (text_equal(direct->container_name, instance->container_name) &&
            !(container_inspect(d->engine, d->ctx->arena, instance->container_id, &container,
                                err) &&
              layers_unpack(d->ctx, direct->layers, text_or(container.upper_directory, ""), err)))
            return false;
    }
    return true;
}

struct creation {
    struct parallel work;
    const struct deployer *d;
};

static bool create_one(struct parallel *work, size_t index, struct error *err)
{
    const struct deployer *d = CONTAINER_OF(work, struct creation, work)->d;
    struct instance *instance = &d->next->instances.items[index];
    struct builder b = {d,
                        d->ctx->arena,
                        spec_service(&d->next->spec, instance->service),
                        deployment_plan(d->next, instance->service),
                        instance,
                        {.name = instance->container_name, .image = instance->image}};
    struct string_list warnings;
    set_labels(&b);
    set_process(&b);
    set_limits(&b);
    set_mounts(&b);
    set_network(&b);
    if (!container_create(d->engine, b.arena, &b.config, d->ctx->config->create_timeout,
                          &instance->container_id, &warnings, err)) {
        if (err->kind == ERROR_NOT_FOUND ||
            text_contains(err->message, "source path does not exist"))
            err->kind = err->kind == ERROR_NOT_FOUND ? ERROR_FAILED : ERROR_INVALID;
        return fail_while(err, "cannot create %s", instance_label(b.arena, instance));
    }
    /* Those that check_limits() knew of have been told. */
    bool may_tell = index == 0 && !engine_missing_limits(b.arena, d->info).count;
    FOR_EACH(text, warnings) {
        if (index == 0 && !strcasestr(*text, "limit"))
            warning(d->ctx, "the engine says: %s", *text);
        else if (may_tell && !limit_was_dropped(d, *text, err))
            return false;
    }
    return unpack_direct_layers(d, instance, err);
}

/* Docker refuses a source that is missing, and Podman would make it. */
static bool provide_bind_source(const struct deployer *d, const struct mount_spec *mount,
                                struct error *err)
{
    if (mount->kind != MOUNT_KIND_BIND || file_exists(mount->source))
        return true;
    if (mount->makes_source)
        return directory_make(mount->source, 0755, err) &&
               (geteuid() != 0 || give_to_container_root(d->info, mount->source, err));
    return errno != ENOENT || !engine_is_podman(d->engine) ||
           fail(err, ERROR_INVALID, "the source of a bind mount does not exist: %s", mount->source);
}

static bool make_bind_sources(const struct deployer *d, struct error *err)
{
    if (!text_starts_with(engine_endpoint(d->engine)->address, "unix://"))
        return true;
    FOR_EACH(service, d->next->spec.services)
        FOR_EACH(mount, service->mounts)
            if (!provide_bind_source(d, mount, err))
                return false;
    return true;
}

static bool seeds_shared_volume(const struct deployer *d)
{
    FOR_EACH(volume, d->next->volumes)
        if (volume->shared_name && volume_is_blank(d, volume))
            return true;
    return false;
}

static bool check_limits(const struct deployer *d, struct error *err)
{
    struct arena *arena = d->ctx->arena;
    struct string_list missing = engine_missing_limits(arena, d->info);
    return !missing.count || limit_was_dropped(d,
                                               arena_printf(arena, "the engine cannot limit %s",
                                                            strings_join(arena, missing, ", ")),
                                               err);
}

bool create_containers(struct deployer *d, struct error *err)
{
    struct creation creation = {{create_one}, d};
    if (!check_limits(d, err))
        return false;
    /* The engine seeds a volume as it creates a container, and two at once trip over each other. */
    return make_bind_sources(d, err) &&
           parallel_run(&creation.work, d->next->instances.count,
                        seeds_shared_volume(d) ? 1 : ENGINE_THREADS, err);
}
