#include "core/lease/target.h"

#include <inttypes.h>

#include "core/lease/observe.h"
#include "core/lease/power.h"
#include "core/lease/settle.h"
#include "core/spec/rules.h"

bool target_parse(struct arena *arena, const char *text, struct target *target, struct error *err)
{
    struct string_list parts = text_split(arena, text, '/');
    *target = (struct target){parts.items[0], parts.count > 1 ? parts.items[1] : NULL, -1};
    if (parts.count > 3 || (target->service && !*target->service))
        return fail(err, ERROR_INVALID, "'%s' is not LEASE[/SERVICE[/INDEX]]", text);
    return check_name("lease", target->lease, err) &&
           (parts.count < 3 || parse_integer(parts.items[2], 0, INT32_MAX, &target->index, err) ||
            fail_while(err, "the index in '%s'", text));
}

static const char *service_names(struct arena *arena, const struct deployment *deployment)
{
    return strings_join(arena, spec_service_names(arena, &deployment->spec), ", ");
}

bool target_instances(struct arena *arena, const struct deployment *deployment,
                      const struct target *target, struct instance_list *instances,
                      struct error *err)
{
    const struct service_spec *named = spec_service(&deployment->spec, target->service);
    *instances = (struct instance_list){0};
    if (target->service && !named) {
        error_set(err, ERROR_NOT_FOUND, "lease '%s' has no service '%s'", target->lease,
                  target->service);
        return fail_hint(err, "its services are %s", service_names(arena, deployment));
    }
    if (named && target->index >= named->replicas)
        return fail(err, ERROR_NOT_FOUND,
                    "%s/%s has no instance %" PRId64 ": it has %" PRId64 ", counted from 0",
                    target->lease, named->name, target->index, named->replicas);
    FOR_EACH(service, deployment->spec.services) {
        for (int64_t index = 0; index < service->replicas && (!named || named == service);
             index++) {
            const struct instance *made = deployment_instance(deployment, service->name, index);
            if (target->index < 0 || target->index == index)
                *APPEND(arena, *instances) = made ? *made : (struct instance){service->name, index};
        }
    }
    return true;
}

bool target_instance(struct arena *arena, const struct deployment *deployment,
                     const struct target *target, struct instance *instance, struct error *err)
{
    struct instance_list instances;
    if (!target->service && deployment->spec.services.count > 1) {
        error_set(err, ERROR_INVALID, "lease '%s' has several services: %s", target->lease,
                  service_names(arena, deployment));
        return fail_hint(err, "name one, as in %s/%s", target->lease,
                         deployment->spec.services.items[0].name);
    }
    if (!target_instances(arena, deployment, target, &instances, err) || !instances.items)
        return false;
    *instance = instances.items[0];
    return true;
}

void use_end(struct use *use)
{
    activity_end(&use->activity);
}

const char *use_workdir(const struct use *use)
{
    return text_or(use->service->workdir, text_or(use->plan->image_workdir, "/"));
}

bool fail_not_running(const struct context *ctx, const struct use *use, struct error *err)
{
    const struct lease *lease = &use->lease;
    if (lease->status == STATUS_READY)
        return fail(err, ERROR_CONFLICT, "%s/%s is not running", lease->name,
                    instance_label(ctx->arena, &use->instance));
    bool has_reason = lease->status == STATUS_FAILED && lease->last_error;
    error_set(err, ERROR_CONFLICT, "lease '%s' is %s%s%s", lease->name, status_names[lease->status],
              has_reason ? ": " : "", has_reason ? lease->last_error : "");
    if (lease->status == STATUS_RETAINED)
        return fail_hint(err, "bring it back with `fred restore %s`", lease->name);
    if (lease->current.spec.kind == KIND_JOB)
        return false;
    return lease_owns_data(lease) ? fail_hint(err, "start it with `fred start %s`", lease->name)
                                  : fail_hint(err, "provision it again");
}

static bool find_container_of(const struct context *ctx, const struct target *target,
                              struct use *use, struct error *err)
{
    const struct deployment *deployment = &use->lease.current;
    if (!target_instance(ctx->arena, deployment, target, &use->instance, err))
        return false;
    if (!use->instance.container_id)
        return fail_not_running(ctx, use, err);
    use->service = spec_service(&deployment->spec, use->instance.service);
    use->plan = deployment_plan(deployment, use->instance.service);
    return site_engine(ctx, &deployment->site, &use->engine, err);
}

bool use_refresh(const struct context *ctx, const struct target *target, struct use *use,
                 struct error *err)
{
    AUTO_HELD_LEASE(held);
    struct lease *lease = &held.lease;
    if (!lease_acquire(ctx, target->lease, &held, err))
        return false;
    if (lease->stopped_for_idleness
            ? !lease_start(ctx, lease, false, &(struct deploy_options){0}, err)
            : !lease_refresh(ctx, lease, NULL, err))
        return fail_while(err, "lease '%s'", lease->name);
    use->lease = *lease;
    return find_container_of(ctx, target, use, err);
}

bool use_begin(const struct context *ctx, const struct target *target, struct use *use,
               struct error *err)
{
    /*
     * Once the activity is noted the reaper will not stop the lease, so the record is read after.
     */
    return (!lease_exists(ctx, target->lease) ||
            activity_begin(ctx, target->lease, &use->activity, err)) &&
           use_attach(ctx, target, use, err);
}

bool use_attach(const struct context *ctx, const struct target *target, struct use *use,
                struct error *err)
{
    if (!lease_load(ctx, target->lease, &use->lease, err))
        return false;
    if (use->lease.intent.operation || use->lease.stopped_for_idleness)
        return use_refresh(ctx, target, use, err);
    return find_container_of(ctx, target, use, err);
}
