#include "core/lease/deployment.h"

#include <inttypes.h>

#include "core/volume/host.h"

static bool is_image_id(const char *id)
{
    struct digest digest;
    return digest_parse(text_or(text_after(id, "sha256:"), id), &digest);
}

static void code_base(struct codec *c, struct base_image *base)
{
    code_required_text(c, "id", &base->id);
    code_check(c, is_image_id(base->id), "id");
    code_text(c, "digest", &base->digest);
    code_strings(c, "layers", &base->layers);
    code_text(c, "settings", &base->settings);
    code_text(c, "saved_config", &base->saved_config);
    CODE_LIST(c, "saved_layers", &base->saved_layers, code_part);
    code_unknown(c, &base->unknown);
}

void code_plan(struct codec *c, struct service_plan *plan)
{
    code_required_text(c, "service", &plan->service);
    CODE_STRUCT(c, "base", &plan->base, code_base);
    code_text(c, "user", &plan->user);
    code_int(c, "uid", &plan->uid);
    code_int(c, "gid", &plan->gid);
    code_text(c, "image_workdir", &plan->image_workdir);
    code_strings(c, "idle_command", &plan->idle_command);
    code_strings(c, "health_test", &plan->health_test);
    code_int(c, "health_timeout_ms", &plan->health_timeout);
    code_int(c, "health_patience_ms", &plan->health_patience);
    code_strings(c, "volatile_paths", &plan->volatile_paths);
    code_pairs(c, "image_mounts", &plan->image_mounts);
    code_bool(c, "domain_is_routed", &plan->domain_is_routed);
    code_unknown(c, &plan->unknown);
}

static void code_published_port(struct codec *c, struct published_port *port)
{
    code_required_text(c, "port", &port->binding.port);
    code_required_text(c, "host_ip", &port->binding.host_ip);
    code_int(c, "host_port", &port->binding.host_port);
    code_unknown(c, &port->unknown);
}

static void code_instance(struct codec *c, struct instance *instance)
{
    code_required_text(c, "service", &instance->service);
    code_int(c, "index", &instance->index);
    CODE_LIST(c, "layers", &instance->layers, code_part);
    code_text(c, "container_name", &instance->container_name);
    code_text(c, "container_id", &instance->container_id);
    code_check(c, !instance->container_id || is_image_id(instance->container_id), "container_id");
    code_text(c, "image", &instance->image);
    code_text(c, "upper_directory", &instance->upper_directory);
    CODE_LIST(c, "ports", &instance->ports, code_published_port);
    code_text(c, "fqdn", &instance->fqdn);
    code_bool(c, "was_down", &instance->was_down);
    code_bool(c, "completed", &instance->completed);
    code_unknown(c, &instance->unknown);
}

static bool knows_service(const struct deployment *deployment, const char *service)
{
    return spec_service(&deployment->spec, service) && deployment_plan(deployment, service);
}

void code_deployment(struct codec *c, struct deployment *deployment)
{
    CODE_STRUCT(c, "spec", &deployment->spec, code_spec);
    CODE_STRUCT(c, "engine", &deployment->site, code_site);
    code_text(c, "token", &deployment->token);
    code_text(c, "network", &deployment->network);
    code_text(c, "hold", &deployment->hold);
    CODE_LIST(c, "plans", &deployment->plans, code_plan);
    CODE_LIST(c, "volumes", &deployment->volumes, code_volume);
    CODE_LIST(c, "instances", &deployment->instances, code_instance);
    code_unknown(c, &deployment->unknown);
    if (!c->reading)
        return;
    FOR_EACH(instance, deployment->instances)
        code_check(c, knows_service(deployment, instance->service), "instances");
    FOR_EACH(volume, deployment->volumes)
        code_check(c, knows_service(deployment, volume->service), "volumes");
    FOR_EACH(plan, deployment->plans)
        code_check(c, knows_service(deployment, plan->service), "plans");
}

struct deployment deployment_copy(struct arena *arena, const struct deployment *deployment)
{
    struct deployment copy = *deployment;
    UNSHARE(arena, copy.plans);
    UNSHARE(arena, copy.volumes);
    UNSHARE(arena, copy.instances);
    return copy;
}

void deployment_drop_containers(struct deployment *deployment)
{
    deployment->token = NULL;
    deployment->network = NULL;
    deployment->hold = NULL;
    FOR_EACH(plan, deployment->plans)
        plan->image_mounts = (struct pair_list){0};
    FOR_EACH(instance, deployment->instances)
        *instance = (struct instance){instance->service, instance->index, instance->layers,
                                      .unknown = instance->unknown};
}

struct service_plan *deployment_plan(const struct deployment *deployment, const char *service)
{
    FOR_EACH(plan, deployment->plans)
        if (text_equal(plan->service, service))
            return plan;
    return NULL;
}

struct instance *deployment_instance(const struct deployment *deployment, const char *service,
                                     int64_t index)
{
    FOR_EACH(instance, deployment->instances)
        if (instance->index == index && text_equal(instance->service, service))
            return instance;
    return NULL;
}

struct volume *deployment_volume_named(const struct deployment *deployment, const char *name)
{
    FOR_EACH(volume, deployment->volumes)
        if (name && text_equal(volume->name, name))
            return volume;
    return NULL;
}

struct volume *deployment_volume_like(const struct deployment *deployment,
                                      const struct volume *wanted)
{
    FOR_EACH(volume, deployment->volumes) {
        if (!text_equal(volume->shared_name, wanted->shared_name))
            continue;
        if (wanted->shared_name ||
            (volume->index == wanted->index && text_equal(volume->service, wanted->service) &&
             text_equal(volume->path, wanted->path)))
            return volume;
    }
    return NULL;
}

struct volume_mount_list instance_volumes(struct arena *arena, const struct deployment *deployment,
                                          const struct instance *instance)
{
    const struct service_spec *service = spec_service(&deployment->spec, instance->service);
    struct volume_mount_list mounts = {0};
    FOR_EACH(volume, deployment->volumes) {
        if (volume->shared_name || volume->index != instance->index ||
            !text_equal(volume->service, instance->service))
            continue;
        const struct mount_spec *declared = service_mount(service, volume->path);
        *APPEND(arena, mounts) = (struct volume_mount){
            volume, volume->path, declared && declared->read_only, !declared || !declared->no_seed};
    }
    FOR_EACH(mount, service->mounts) {
        const struct volume *shared =
            mount->kind == MOUNT_KIND_VOLUME && mount->source
                ? deployment_volume_like(deployment, &(struct volume){.shared_name = mount->source})
                : NULL;
        if (shared)
            *APPEND(arena, mounts) =
                (struct volume_mount){shared, mount->target, mount->read_only, !mount->no_seed};
    }
    return mounts;
}

const char *instance_label(struct arena *arena, const struct instance *instance)
{
    return arena_printf(arena, "%s/%" PRId64, instance->service, instance->index);
}

bool deployment_has_containers(const struct deployment *deployment)
{
    return deployment->token && deployment->instances.count;
}

bool deployment_lets_end(const struct deployment *deployment, const char *name)
{
    const struct spec *spec = &deployment->spec;
    const struct service_spec *service = spec_service(spec, name);
    if (spec->kind != KIND_COMPOSE)
        return spec->kind == KIND_JOB ||
               (spec->kind == KIND_WORKSPACE && service->entrypoint.count);
    bool is_a_server = deployment_plan(deployment, name)->health_test.count ||
                       service->ports.count || service->expose.count;
    return !is_a_server || spec_awaits_completion(spec, name);
}

bool deployment_has_run_its_course(const struct deployment *deployment)
{
    FOR_EACH(instance, deployment->instances)
        if (!instance->completed)
            return false;
    return true;
}

bool deployment_check_roots(const struct context *ctx, const struct deployment *deployment,
                            struct error *err)
{
    FOR_EACH(volume, deployment->volumes) {
        bool exists;
        if (volume->area.root && !host_volume_exists(ctx, volume, &exists, err))
            return false;
    }
    return true;
}

bool deployment_enforces_disk(const struct deployment *deployment)
{
    FOR_EACH(volume, deployment->volumes)
        if (volume->area.filesystem <= FILESYSTEM_PLAIN)
            return false;
    return deployment->volumes.count > 0;
}

bool deployment_has_volumes(const struct deployment *deployment)
{
    FOR_EACH(volume, deployment->volumes)
        if (volume->name && !volume->borrowed)
            return true;
    return false;
}

struct part_list deployment_parts(struct arena *arena, const struct deployment *deployment)
{
    struct part_list parts = {0};
    FOR_EACH(volume, deployment->volumes)
        if (volume->content.blobs.count)
            *APPEND(arena, parts) = volume->content;
    FOR_EACH(instance, deployment->instances)
        FOR_EACH(layer, instance->layers)
            *APPEND(arena, parts) = *layer;
    FOR_EACH(plan, deployment->plans)
        FOR_EACH(layer, plan->base.saved_layers)
            *APPEND(arena, parts) = *layer;
    return parts;
}
