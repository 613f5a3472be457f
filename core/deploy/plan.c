#include <inttypes.h>
#include <stdlib.h>

#include "core/deploy/deployer.h"
#include "core/deploy/network.h"
#include "core/image/layers.h"
#include "core/image/mount.h"
#include "core/image/probe.h"
#include "core/ingress/dns.h"
#include "core/local.h"
#include "core/spec/rules.h"

enum {
    MOST_IMAGE_VOLUMES = 32
};

const struct planned_image *planned_image(const struct deployer *d, const char *service)
{
    FOR_EACH(image, d->images)
        if (text_equal(image->service, service))
            return image;
    abort();
}

static struct image_request request_for(const struct deployer *d, const char *reference,
                                        const char *platform)
{
    const struct deploy_options *options = &d->request->options;
    int64_t left = max_i64(d->placed_at + options->timeout - steady_clock(), 1);
    return (struct image_request){reference, platform, options->pull,
                                  options->timeout > 0 ? left : 0};
}

static bool find_base(struct deployer *d, const struct service_spec *service,
                      struct service_plan *plan, struct image *image, struct error *err)
{
    const struct service_plan *before = deployment_plan(&d->from, service->name);
    struct image_request request = request_for(d, service->image, service->platform);
    if (before ? !base_find(d->ctx, d->engine, request, &before->base, &d->from.site, image, err)
               : !image_obtain(d->ctx, d->engine, request, image, err))
        return false;
    plan->base = base_of(d->ctx->arena, service->image, image);
    if (before && !plan->base.digest)
        plan->base.digest = before->base.digest;
    /* An imported snapshot has had no engine on which to tag its base. */
    bool is_imported = before && !d->from.site.endpoint.address;
    return !is_imported || base_keep(d->ctx, d->engine, &plan->base, err);
}

static bool can_unpack_directly(const struct deployer *d, struct part_list layers, bool *can,
                                struct error *err)
{
    const char *why_not = "";
    if (layers_have_large_holes(layers) && d->info->plain_overlay &&
        !local_access(d->ctx, d->engine, &why_not, err))
        return false;
    *can = !why_not;
    return true;
}

static bool plan_root(struct deployer *d, const struct image *base, struct instance *instance,
                      struct error *err)
{
    const struct instance *before =
        deployment_plan(&d->from, instance->service)
            ? deployment_instance(&d->from, instance->service, instance->index)
            : NULL;
    struct part_list layers = before ? before->layers : (struct part_list){0};
    bool directly;
    instance->image = base->id;
    if (!layers.count)
        return true;
    if (!can_unpack_directly(d, layers, &directly, err))
        return false;
    /* A read-only root is never read again, so its changes must stay in the record. */
    if (directly && !spec_service(&d->next->spec, instance->service)->read_only) {
        *APPEND(d->ctx->arena, d->direct) =
            (struct direct_layers){instance->container_name, layers};
        return true;
    }
    instance->layers = layers;
    return layers_flatten(d->ctx, base, &instance->layers, err) &&
           layers_image(d->ctx, d->engine, base, instance->layers, &instance->image, err);
}

static bool plan_instances(struct deployer *d, const struct service_spec *service,
                           const struct image *base, struct error *err)
{
    const char *lease = text_or(d->request->new_name, d->lease->name);
    for (int64_t index = 0; index < service->replicas; index++) {
        struct instance *instance = APPEND(d->ctx->arena, d->next->instances);
        *instance = (struct instance){
            service->name, index,
            .container_name = arena_printf(d->ctx->arena, "fred-%s-%s-%" PRId64 "-%s", lease,
                                           service->name, index, d->next->token)};
        if (!plan_root(d, base, instance, err))
            return false;
    }
    return true;
}

/* An image is a tenant's, and may ask for nothing that its manifest could not. */
static bool check_image(const struct deployer *d, const struct service_spec *service,
                        const struct image *image, struct string_list *volumes, struct error *err)
{
    struct findings f = {.arena = d->ctx->arena};
    const char *where = arena_printf(f.arena, "the image %s", service->image);
    if (image->volumes.count > MOST_IMAGE_VOLUMES)
        return fail(err, ERROR_INVALID, "%s has more than %d volumes", where, MOST_IMAGE_VOLUMES);
    FOR_EACH(given, image->volumes) {
        const char *path = image_volume_path(f.arena, *given);
        rule_mount_point(&f, where, path);
        strings_add_unique(f.arena, volumes, path);
    }
    strings_sort(*volumes);
    FOR_EACH(label, image->labels)
        if (d->ctx->config->ingress.enabled &&
            text_starts_with(text_lower(f.arena, label->key), "traefik."))
            add_fault(&f, where, "its label %s would let it choose its own routes", label->key);
    return findings_check(&f, err);
}

static bool idles(const struct deployer *d, const struct service_spec *service)
{
    return d->next->spec.kind == KIND_WORKSPACE && !service->entrypoint.count;
}

static bool probe(const struct deployer *d, const struct service_spec *service,
                  struct image running, struct string_list image_volumes, struct image_facts *facts,
                  struct error *err)
{
    struct arena *arena = d->ctx->arena;
    struct probe_request request = {
        &running, lease_as_client(d->lease), service->user, .wants_idle_command = idles(d, service),
        .wants_writable_paths = service->read_only && d->next->spec.kind == KIND_SERVICE};
    running.id = deployment_instance(d->next, service->name, 0)->image;
    strings_add_all(arena, &request.volume_paths, image_volumes);
    FOR_EACH(mount, service->mounts)
        if (mount->kind == MOUNT_KIND_VOLUME)
            strings_add_unique(arena, &request.volume_paths, mount->target);
    if (!image_probe(d->ctx, d->engine, &request, facts, err))
        return false;
    if (!request.wants_idle_command || facts->idle_command.count)
        return true;
    error_set(err, ERROR_INVALID,
              "the image %s has nothing for a workspace to idle on (no sleep, tail or busybox)",
              service->image);
    return fail_hint(err, "run one command in it with `fred run`, or its own with --serve");
}

static int64_t first_set(int64_t own, int64_t of_image, int64_t fallback)
{
    return own ? own : of_image ? of_image : fallback;
}

static bool plan_health(const struct deployer *d, const struct service_spec *service,
                        const struct image *image, struct service_plan *plan, struct error *err)
{
    const struct spec *spec = &d->next->spec;
    const struct health_check *own = &service->health;
    bool may_use_images =
        !own->test.count &&
        (spec->kind == KIND_COMPOSE || (spec->kind == KIND_WORKSPACE && !idles(d, service)));
    const struct health_check *check = may_use_images ? &image->health : own;
    if (health_has_test(check)) {
        int64_t interval = first_set(own->interval, image->health.interval, 30 * SECOND);
        plan->health_test = check->test;
        plan->health_timeout = first_set(own->timeout, image->health.timeout, 30 * SECOND);
        plan->health_patience =
            min_i64(first_set(own->start_period, image->health.start_period, 0), DAY) +
            min_i64(first_set(own->retries, image->health.retries, 3) + 1, 10000) *
                min_i64(interval + plan->health_timeout, DAY);
        return true;
    }
    FOR_EACH(other, spec->services)
        FOR_EACH(dependency, other->depends_on)
            if (dependency->condition == CONDITION_HEALTHY &&
                text_equal(dependency->service, service->name))
                return fail(err, ERROR_INVALID,
                            "'%s' waits for '%s' to be healthy, but neither it nor its image has a "
                            "health check",
                            other->name, service->name);
    return true;
}

static bool plan_image_mounts(const struct deployer *d, const struct service_spec *service,
                              struct service_plan *plan, struct error *err)
{
    FOR_EACH(mount, service->mounts) {
        const char *volume;
        if (mount->kind != MOUNT_KIND_IMAGE)
            continue;
        if (!image_mount_volume(d->ctx, d->engine, request_for(d, mount->source, NULL), &volume,
                                err))
            return false;
        pairs_set(d->ctx->arena, &plan->image_mounts, mount->target, volume);
    }
    return true;
}

/* A domain that is routed stays so: resolvers that are down must not take a site off the air. */
static void plan_domain(const struct deployer *d, const struct service_spec *service,
                        struct service_plan *plan)
{
    const struct service_spec *old = spec_service(&d->lease->current.spec, service->name);
    const struct service_plan *old_plan = deployment_plan(&d->lease->current, service->name);
    if (!service->domain || !d->ctx->config->ingress.enabled)
        return;
    plan->domain_is_routed =
        (old_plan && old_plan->domain_is_routed && text_equal(old->domain, service->domain)) ||
        domain_resolves(&d->ctx->config->ingress, service->domain);
    if (!plan->domain_is_routed)
        warning(d->ctx,
                "%s does not resolve yet, so it is not routed; once it does, run `fred update %s`",
                service->domain, text_or(d->request->new_name, d->lease->name));
}

static bool plan_service(struct deployer *d, const struct service_spec *service, struct error *err)
{
    struct arena *arena = d->ctx->arena;
    struct service_plan *plan = APPEND(arena, d->next->plans);
    struct planned_image planned = {.service = service->name};
    struct wanted_volumes wanted = {0};
    struct image_facts facts;
    *plan = (struct service_plan){.service = service->name};
    if (!find_base(d, service, plan, &planned.image, err) ||
        !check_image(d, service, &planned.image, &wanted.of_image, err) ||
        !plan_instances(d, service, &planned.image, err) ||
        !probe(d, service, planned.image, wanted.of_image, &facts, err) ||
        !plan_health(d, service, &planned.image, plan, err) ||
        !plan_image_mounts(d, service, plan, err))
        return false;
    plan->user = facts.user;
    plan->uid = facts.uid;
    plan->gid = facts.gid;
    plan->image_workdir = planned.image.workdir;
    plan->idle_command = facts.idle_command;
    planned.owned_paths = facts.owned_paths;
    wanted.writable = facts.writable_paths;
    *APPEND(arena, d->images) = planned;
    plan_volumes(d, service, plan, wanted);
    plan_domain(d, service, plan);
    return true;
}

bool plan_deployment(struct deployer *d, struct error *err)
{
    struct deployment *next = d->next;
    const struct deployment *host = d->request->host;
    if (!next->spec.no_network)
        next->network = host ? host->network : network_name(d->ctx, next->spec.tenant);
    FOR_EACH(service, next->spec.services) {
        if (!plan_service(d, service, err)) {
            /* Half a plan is not a valid record, and names nothing that has been made. */
            *next = (struct deployment){
                .spec = next->spec, .site = next->site, .token = next->token, .hold = next->hold};
            return next->spec.services.count > 1 && fail_while(err, "%s", service->name);
        }
    }
    return name_volumes(d, err);
}
