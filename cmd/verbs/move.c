#include "cmd/show.h"
#include "cmd/spec_flags.h"
#include "core/lease/settle.h"
#include "core/ops/update.h"

static bool run(struct invocation *call, struct error *err)
{
    const char *name = call->args.operands.items[0];
    struct deploy_options options = read_deploy_options(&call->args);
    AUTO_HELD_LEASE(held);
    if (!lease_acquire(&call->ctx, name, &held, err))
        return false;
    if (!lease_move(&call->ctx, &held.lease, option_texts(&call->args, &option_constraint),
                    &options, err))
        return fail_while(err, "cannot move '%s'", name);
    notice(&call->ctx, "'%s' is now on %s", name, held.lease.current.site.node_name);
    print_lease_result(call, &held.lease);
    return true;
}

const struct verb verb_move = {
    "move",
    "move a lease, with its data, to another Swarm node",
    LINES("[OPTIONS] LEASE"),
    LINES("fred move shop", "fred move shop --constraint node.labels.disk==ssd"),
    {{"Options", OPTIONS(&option_constraint, &option_wait_capacity, &option_ready_timeout)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_LEASE,
    .run = run,
};
