#include "core/ops/update.h"
#include "cmd/show.h"
#include "cmd/spec_flags.h"
#include "core/lease/settle.h"

static const struct option option_image = {"image", 0, VALUE_TEXT, "[SERVICE=]REF",
                                           "the same spec, on another image"};
static const struct option option_to_release = {"to-release", 0, VALUE_COUNT, "N",
                                                "go back to that release's spec and images"};
static const struct option option_no_snapshot = {"no-snapshot", 0, VALUE_NONE, NULL,
                                                 "do not first save what it would discard"};

static bool update(struct invocation *call, struct lease *lease, const struct update_choice *choice,
                   struct error *err)
{
    struct findings f = {.arena = call->ctx.arena};
    struct update_request request = {.snapshots_first =
                                         !has_option(&call->args, &option_no_snapshot),
                                     .options = read_deploy_options(&call->args)};
    return update_describe(&call->ctx, &f, lease, choice, &request, err) &&
           accept_findings(call, &f, err) &&
           (lease_update(&call->ctx, lease, &request, err) ||
            fail_while(err, "cannot update '%s'", lease->name));
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    AUTO_HELD_LEASE(held);
    struct description description;
    struct update_choice choice = {read_file_description(args, &description) ? &description : NULL,
                                   option_number(args, &option_to_release, 0)};
    if (!check_exclusive(
            args, OPTIONS(&option_manifest, &option_compose, &option_image, &option_to_release),
            err) ||
        !read_spec_options(call, &choice.changes, err))
        return false;
    choice.changes.images = option_by_service(args, &option_image);
    if (!lease_acquire(&call->ctx, args->operands.items[0], &held, err) ||
        !update(call, &held.lease, &choice, err))
        return false;
    warn_if_disk_is_not_enforced(call, &held.lease);
    print_lease_result(call, &held.lease);
    return true;
}

const struct verb verb_update = {
    "update",
    "redeploy a lease on its volumes, rolling back on failure",
    LINES("LEASE [-f FILE|--compose FILE|--image REF] [OPTIONS]", "LEASE --to-release N [OPTIONS]"),
    LINES("fred update shop -f shop.yaml", "fred update cache --image redis:7.2 --memory 2g",
          "fred update shop --to-release 3"),
    {{"What to run", OPTIONS(&option_manifest, &option_compose, &option_image, &option_to_release)},
     {"Options", OPTIONS(&option_no_snapshot, &option_domain, &option_label, &option_wait_capacity,
                         &option_ready_timeout)},
     {"Size", OPTIONS(SIZE_OPTIONS, &option_scale)},
     {"Container", OPTIONS(CONTAINER_OPTIONS)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_LEASE,
    .run = run,
};
