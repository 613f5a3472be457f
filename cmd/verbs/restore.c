#include "core/ops/restore.h"
#include "cmd/show.h"
#include "cmd/spec_flags.h"

static const struct option option_replace = {"replace", 0, VALUE_NONE, NULL,
                                             "roll an existing lease back to the snapshot"};
static const struct option option_image = {"image", 0, VALUE_TEXT, "[SERVICE=]REF",
                                           "put the volumes under another image"};

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct restore_request request = {
        args->operands.items[0], args->operands.count > 1 ? args->operands.items[1] : NULL,
        has_option(args, &option_replace), has_option(args, &option_share_mounts),
        .options = read_deploy_options(args)};
    struct lease lease;
    if (!read_spec_options(call, &request.changes, err))
        return false;
    request.changes.images = option_by_service(args, &option_image);
    if (!restore(&call->ctx, &request, &lease, err))
        return false;
    warn_if_disk_is_not_enforced(call, &lease);
    print_lease_result(call, &lease);
    return true;
}

const struct verb verb_restore = {
    "restore",
    "make a lease from a snapshot, or bring a retained one back",
    LINES("[OPTIONS] LEASE@SNAPSHOT [NAME]", "[OPTIONS] RETAINED-LEASE [NAME]"),
    LINES("fred restore build@tested try-2 --ttl 30m", "fred restore --replace shop@latest",
          "fred restore build"),
    {{"Options", OPTIONS(&option_replace, &option_image, &option_share_mounts, &option_pull)},
     {"Size", OPTIONS(SIZE_OPTIONS, &option_scale)},
     {"Life", OPTIONS(&option_ttl, &option_idle, &option_on_expiry, &option_wait_capacity,
                      &option_ready_timeout)},
     {"Owner and placement",
      OPTIONS(&option_label, &option_callback_url, &option_domain, &option_constraint)}},
    .least_operands = 1,
    .most_operands = 2,
    .completion = COMPLETE_RESTORABLE,
    .run = run,
};
