#include "core/ops/restore.h"

#include <inttypes.h>
#include <string.h>

#include "core/ingress/traefik.h"
#include "core/lease/census.h"
#include "core/lease/observe.h"
#include "core/lease/settle.h"
#include "core/ops/provision.h"
#include "core/spec/build.h"
#include "core/spec/rules.h"

static bool yield_service_claims(const struct context *ctx, const struct summary *other,
                                 bool is_original, bool share_mounts, struct service_spec *service,
                                 struct error *err)
{
    struct arena *arena = ctx->arena;
    if (service->domain &&
        (is_original || strings_contain(other->claims, claim_of_domain(arena, service->domain)))) {
        notice(ctx, "the copy does not get the domain %s, since '%s' is live", service->domain,
               other->name);
        service->domain = NULL;
    }
    FOR_EACH(port, service->ports) {
        if (port->host_port &&
            (is_original || strings_contain(other->claims, claim_of_port(arena, port)))) {
            notice(ctx,
                   "the copy gets a free host port in place of %" PRId64 ", since '%s' is live",
                   port->host_port, other->name);
            port->host_port = 0;
        }
    }
    FOR_EACH(mount, service->mounts) {
        if (mount->kind == MOUNT_KIND_BIND && !mount->read_only && !share_mounts &&
            strings_contain(other->claims, claim_of_bind(arena, mount))) {
            error_set(err, ERROR_CONFLICT,
                      "the copy would share the writable bind mount %s with '%s'", mount->source,
                      other->name);
            return fail_hint(err, "--share-mounts allows it");
        }
    }
    return true;
}

bool spec_yield_claims(const struct context *ctx, struct copy_rules rules, struct spec *spec,
                       struct error *err)
{
    struct summary_list all;
    struct unreadable_list unreadable = {0};
    if (!spec_claims(ctx->arena, spec).count)
        return true;
    if (!census_take(ctx, &all, &unreadable, err))
        return false;
    FOR_EACH(other, all) {
        if (!other->claims.count || text_equal(other->name, rules.name))
            continue;
        FOR_EACH(service, spec->services)
            if (!yield_service_claims(ctx, other, text_equal(other->id, rules.original_id),
                                      rules.share_mounts, service, err))
                return false;
    }
    return true;
}

/* Without its plan, a service takes its image by reference and leaves its layers behind. */
static void drop_plan(const struct context *ctx, struct deployment *from, const char *service)
{
    struct plan_list kept = {0};
    int64_t files = 0;
    FOR_EACH(plan, from->plans)
        if (!text_equal(plan->service, service))
            *APPEND(ctx->arena, kept) = *plan;
    from->plans = kept;
    FOR_EACH(instance, from->instances)
        FOR_EACH(layer, instance->layers)
            files += text_equal(instance->service, service) ? layer->files : 0;
    if (files)
        notice(ctx,
               "left out: the changes to the root filesystem of %s (%" PRId64
               " entries), which belong to the old image",
               service, files);
}

static bool check_scale(const struct context *ctx, const struct deployment *from,
                        const struct spec *spec, bool is_consumed, struct error *err)
{
    FOR_EACH(old, from->spec.services) {
        if (spec_service(spec, old->name)->replicas >= old->replicas)
            continue;
        if (is_consumed) {
            error_set(err, ERROR_INVALID, "fewer instances of %s would destroy the others' data",
                      old->name);
            return fail_hint(err, "restore it whole, then scale it down with `fred update`");
        }
        notice(ctx, "left out: the instances of %s from %" PRId64 " on", old->name,
               spec_service(spec, old->name)->replicas);
    }
    return true;
}

static bool describe(const struct context *ctx, const struct restore_request *request,
                     const struct deployment *source, struct copy_rules rules,
                     struct deploy_request *deployment, struct error *err)
{
    struct findings f = {.arena = ctx->arena};
    struct spec original = spec_copy(ctx->arena, &source->spec);
    *deployment = (struct deploy_request){.status = STATUS_RESTORING,
                                          .options = request->options,
                                          .from = deployment_copy(ctx->arena, source)};
    drop_unroutable_domains(ctx, &original);
    if (!spec_yield_claims(ctx, rules, &original, err))
        return false;
    spec_derive(&f, ctx->config, &original, &request->changes, &deployment->spec);
    if (!findings_check(&f, err))
        return false;
    FOR_EACH(image, request->changes.images)
        drop_plan(ctx, &deployment->from,
                  image->key ? image->key : original.services.items[0].name);
    return true;
}

static bool check_constraints_apply(const struct restore_request *request,
                                    const struct deploy_request *deployment, struct error *err)
{
    if (!request->changes.constraints.count || deployment->picks_site)
        return true;
    error_set(err, ERROR_INVALID, "--constraint: the lease stays on the node that has its volumes");
    return fail_hint(err, "restore it, and then use `fred move --constraint`");
}

static bool check_restorable(const struct lease *lease, struct error *err)
{
    if (lease->status != STATUS_RETAINED) {
        error_set(err, ERROR_CONFLICT, "lease '%s' is %s, not retained", lease->name,
                  status_names[lease->status]);
        return fail_hint(err, "to copy it, take a snapshot and restore %s@latest", lease->name);
    }
    if (!deadline_passed(lease->retained_until))
        return true;
    error_set(err, ERROR_CONFLICT, "the retention of '%s' has ended", lease->name);
    return fail_hint(err, "until `fred reap` destroys it, `fred retain %s --for 1d` extends it",
                     lease->name);
}

/* With some of its volumes gone the rest are still worth having. With all gone, nothing is. */
static bool has_a_volume_left(const struct context *ctx, const struct lease *lease, bool *has,
                              struct error *err)
{
    struct engine *engine;
    *has = false;
    if (!deployment_has_volumes(&lease->current))
        return true;
    if (!site_engine(ctx, &lease->current.site, &engine, err) ||
        !site_confirm(ctx, &lease->current.site, engine, err))
        return false;
    struct volume_access access = lease_volume_access(ctx, engine, lease, &lease->current);
    FOR_EACH(volume, lease->current.volumes)
        if (!*has && volume->name && !volume_exists(&access, volume, has, err))
            return false;
    if (*has)
        return true;
    error_set(err, ERROR_NOT_FOUND, "its volumes are gone from the engine");
    return fail_hint(err, "restore a snapshot of it instead; `fred retain --archive` keeps data "
                          "out of a prune's reach");
}

bool restore_retained(const struct context *ctx, struct lease *lease,
                      const struct restore_request *request, struct error *err)
{
    struct deploy_request deployment;
    bool renames = request->name && !text_equal(request->name, lease->name);
    if (!check_restorable(lease, err) ||
        !describe(ctx, request, &lease->current, (struct copy_rules){lease->name, NULL, true},
                  &deployment, err) ||
        !check_scale(ctx, &lease->current, &deployment.spec, true, err) ||
        !has_a_volume_left(ctx, lease, &deployment.tolerates_loss, err))
        return false;
    deployment.new_name = renames ? request->name : NULL;
    deployment.reason =
        renames ? arena_printf(ctx->arena, "restored from the retained '%s'", lease->name)
                : "restored";
    deployment.picks_site =
        !deployment_has_volumes(&lease->current) && (ctx->host || ctx->config->swarm_manager);
    return check_constraints_apply(request, &deployment, err) &&
           deploy(ctx, lease, &deployment, err);
}

static bool claim_name(const struct context *ctx, const char *name, const char *tenant,
                       bool replace, struct held_lease *held, bool *exists, struct error *err)
{
    *exists = lease_exists(ctx, name) && lease_load_settled(ctx, name, held, err);
    if (!*exists)
        return (!err->kind || forgive(err, ERROR_NOT_FOUND)) &&
               snapshot_check_tenant(ctx, name, tenant, err);
    if (!text_equal(held->lease.current.spec.tenant, tenant))
        return fail(err, ERROR_CONFLICT, "the name '%s' is taken by another tenant's lease", name);
    if (replace && held->lease.status == STATUS_RETAINED) {
        error_set(err, ERROR_CONFLICT, "lease '%s' is retained, and replacing it would destroy it",
                  name);
        return fail_hint(err, "give the copy another name, or `fred rm --purge %s` first", name);
    }
    if (replace && held->lease.current.spec.kind == KIND_JOB)
        return fail(err, ERROR_CONFLICT, "'%s' is a job, which cannot be replaced", name);
    if (replace)
        return lease_refresh(ctx, &held->lease, NULL, err);
    error_set(err, ERROR_CONFLICT, "lease '%s' already exists, and is %s", name,
              status_names[held->lease.status]);
    return fail_hint(
        err, "give the copy another name, or roll a lease back to a snapshot with --replace");
}

static bool restore_from_lease(const struct context *ctx, const struct restore_request *request,
                               struct lease *lease, struct error *err)
{
    AUTO_HELD_LEASE(source);
    AUTO_HELD_LEASE(target);
    const char *name = text_or(request->name, request->source);
    int order = strcmp(name, request->source);
    bool exists;
    if (request->replace)
        return fail(err, ERROR_INVALID,
                    "--replace rolls a lease back to a snapshot, and '%s' is not one",
                    request->source);
    if ((order < 0 && !lease_lock(ctx, name, &target, err)) ||
        !lease_lock(ctx, request->source, &source, err) ||
        (order > 0 && !lease_lock(ctx, name, &target, err)))
        return false;
    if (!lease_load_settled(ctx, request->source, &source, err)) {
        if (err->kind == ERROR_NOT_FOUND &&
            store_has(ctx->store, arena_printf(ctx->arena, "snapshots/%s", request->source)))
            error_hint(err, "it has snapshots: try `fred restore %s@latest`", request->source);
        return false;
    }
    if ((order &&
         !claim_name(ctx, name, source.lease.current.spec.tenant, false, &target, &exists, err)) ||
        !restore_retained(ctx, &source.lease, request, err))
        return false;
    *lease = source.lease;
    return true;
}

static bool restore_from_snapshot(const struct context *ctx, const struct restore_request *request,
                                  struct lease *lease, struct error *err)
{
    AUTO_HELD_LEASE(held);
    AUTO_CLOSE int protection = -1;
    struct snapshot_ref ref;
    struct snapshot snapshot;
    struct deploy_request deployment;
    bool exists;
    if (!snapshot_ref_parse(ctx->arena, request->source, &ref, err))
        return false;
    const char *name = text_or(request->name, ref.lease);
    if (!lease_lock(ctx, name, &held, err) || !protect_objects(ctx, &protection, err) ||
        !snapshot_load(ctx, ref, &snapshot, err) ||
        !claim_name(ctx, name, snapshot.contents.spec.tenant, request->replace, &held, &exists,
                    err) ||
        !describe(ctx, request, &snapshot.contents,
                  (struct copy_rules){name, snapshot.lease_id, request->share_mounts}, &deployment,
                  err) ||
        !check_scale(ctx, &snapshot.contents, &deployment.spec, false, err))
        return false;
    if (!exists)
        held.lease = lease_new(ctx, name, &deployment.spec);
    deployment.picks_site = !deployment_has_containers(&held.lease.current) &&
                            !deployment_has_volumes(&held.lease.current);
    deployment.reason =
        arena_printf(ctx->arena, "%s %s", exists ? "rolled back to" : "restored from",
                     snapshot_ref_text(ctx->arena, &snapshot));
    if (!check_constraints_apply(request, &deployment, err) ||
        !deploy(ctx, &held.lease, &deployment, err))
        return false;
    *lease = held.lease;
    return true;
}

bool restore(const struct context *ctx, const struct restore_request *request, struct lease *lease,
             struct error *err)
{
    return (is_snapshot_ref(request->source) ? restore_from_snapshot(ctx, request, lease, err)
                                             : restore_from_lease(ctx, request, lease, err)) ||
           fail_while(err, "cannot restore '%s'", request->source);
}
