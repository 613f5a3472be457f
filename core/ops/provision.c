#include "core/ops/provision.h"

#include "core/lease/observe.h"
#include "core/lease/power.h"
#include "core/lease/settle.h"
#include "core/ops/restore.h"
#include "core/ops/update.h"
#include "core/snapshot/snapshot.h"

const char *generate_name(const struct context *ctx, enum lease_kind kind)
{
    return arena_printf(ctx->arena, "%s-%s", lease_kind_name(kind), random_hex(ctx->arena, 12));
}

bool fail_name_taken(const struct lease *existing, struct error *err)
{
    const char *name = existing->name;
    error_set(err, ERROR_CONFLICT, "lease '%s' already exists, and is %s", name,
              status_names[existing->status]);
    if (existing->status == STATUS_RETAINED)
        return fail_hint(
            err, "bring it back with `fred restore %s`, or destroy it with `fred rm --purge %s`",
            name, name);
    return fail_hint(err, "choose another name, keep it with --if-absent, or `fred rm %s` first",
                     name);
}

static bool deploy_afresh(const struct context *ctx, struct lease *lease,
                          const struct provision_request *request, struct error *err)
{
    struct deploy_request fresh = {.spec = request->spec,
                                   .status = STATUS_PROVISIONING,
                                   .reason = "provisioned",
                                   .options = request->options,
                                   .picks_site = true};
    return deploy(ctx, lease, &fresh, err);
}

/* It was asked for anew, so it gets the life that was asked for. */
static bool renew_life(const struct context *ctx, struct lease *lease, const struct life *life,
                       struct error *err)
{
    lease->current.spec.life = *life;
    lease->expires_at = deadline_after(life->ttl);
    lease_note(ctx, lease, "renewed by provision");
    return lease_save(ctx, lease, err);
}

static bool reuse(const struct context *ctx, struct lease *lease,
                  const struct provision_request *request, struct error *err)
{
    const struct spec *spec = &request->spec;
    bool is_same = spec_same_deployment(&lease->current.spec, spec);
    if (!text_equal(lease->current.spec.tenant, spec->tenant))
        return fail(err, ERROR_CONFLICT, "the name '%s' is taken by another tenant's lease",
                    lease->name);
    if (!lease_owns_data(lease))
        return deploy_afresh(ctx, lease, request, err);
    if (!lease_refresh(ctx, lease, NULL, err))
        return false;
    if (lease->status != STATUS_FAILED && request->if_absent && !is_same) {
        error_set(err, ERROR_CONFLICT, "lease '%s' already exists, with another spec", lease->name);
        return fail_hint(err, "change it with `fred update %s`, or choose another name",
                         lease->name);
    }
    if (lease->status != STATUS_FAILED && !request->if_absent)
        return fail_name_taken(lease, err);

    struct update_request update = {
        .spec = *spec, .snapshots_first = true, .options = request->options};
    struct restore_request restore = {.options = request->options};
    bool is_up = lease->status == STATUS_RETAINED ? restore_retained(ctx, lease, &restore, err)
                 : is_same ? lease_start(ctx, lease, false, &request->options, err)
                           : lease_update(ctx, lease, &update, err);
    return is_up && renew_life(ctx, lease, &spec->life, err);
}

bool provision(const struct context *ctx, const struct provision_request *request,
               struct lease *lease, struct error *err)
{
    AUTO_HELD_LEASE(held);
    const char *name = request->name ? request->name : generate_name(ctx, request->spec.kind);
    if (!lease_lock(ctx, name, &held, err))
        return false;
    if (lease_exists(ctx, name) && lease_load_settled(ctx, name, &held, err)) {
        if (!reuse(ctx, &held.lease, request, err))
            return err->kind != ERROR_CONFLICT && fail_while(err, "cannot provision '%s'", name);
    } else if (err->kind && !forgive(err, ERROR_NOT_FOUND)) {
        return false;
    } else {
        held.lease = lease_new(ctx, name, &request->spec);
        if (!snapshot_check_tenant(ctx, name, request->spec.tenant, err) ||
            !deploy_afresh(ctx, &held.lease, request, err))
            return fail_while(err, "cannot provision '%s'", name);
    }
    *lease = held.lease;
    return true;
}
