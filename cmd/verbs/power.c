/* stop, start and restart. */
#include "core/lease/power.h"
#include "cmd/spec_flags.h"
#include "core/lease/settle.h"

static bool stop(struct invocation *call, const char *name, struct error *err)
{
    AUTO_HELD_LEASE(held);
    if (!lease_acquire(&call->ctx, name, &held, err))
        return false;
    if (!lease_stop(&call->ctx, &held.lease, false, err))
        return fail_while(err, "cannot stop '%s'", name);
    report_action(&call->ctx, "stop", name, REASON_ASKED);
    return true;
}

static bool bring_up(struct invocation *call, const char *name, bool afresh, struct error *err)
{
    AUTO_HELD_LEASE(held);
    struct deploy_options options = read_deploy_options(&call->args);
    const char *verb = afresh ? "restart" : "start";
    if (!lease_acquire(&call->ctx, name, &held, err))
        return false;
    if (!lease_start(&call->ctx, &held.lease, afresh, &options, err))
        return fail_while(err, "cannot %s '%s'", verb, name);
    report_action(&call->ctx, verb, name, REASON_ASKED);
    return true;
}

static bool start(struct invocation *call, const char *name, struct error *err)
{
    return bring_up(call, name, false, err);
}

static bool restart(struct invocation *call, const char *name, struct error *err)
{
    return bring_up(call, name, true, err);
}

static bool run_stop(struct invocation *call, struct error *err)
{
    return for_each_target(call, call->args.operands, stop, err);
}

static bool run_start(struct invocation *call, struct error *err)
{
    return for_each_target(call, call->args.operands, start, err);
}

static bool run_restart(struct invocation *call, struct error *err)
{
    return for_each_target(call, call->args.operands, restart, err);
}

#define SEVERAL_LEASES \
    .least_operands = 1, .most_operands = ANY_NUMBER, .completion = COMPLETE_LEASE

const struct verb verb_stop = {
    "stop",
    "stop a lease's containers, keeping all its files",
    LINES("LEASE..."),
    LINES("fred stop build"),
    SEVERAL_LEASES,
    .run = run_stop,
};

const struct verb verb_start = {
    "start",
    "start a stopped or failed lease",
    LINES("[OPTIONS] LEASE..."),
    LINES("fred start build", "fred ls -q --filter status=failed | xargs -r fred start"),
    {{"Options", OPTIONS(&option_wait_capacity, &option_ready_timeout)}},
    SEVERAL_LEASES,
    .run = run_start,
};

const struct verb verb_restart = {
    "restart",
    "stop a lease and start it again",
    LINES("[OPTIONS] LEASE..."),
    LINES("fred restart shop"),
    {{"Options", OPTIONS(&option_wait_capacity, &option_ready_timeout)}},
    SEVERAL_LEASES,
    .run = run_restart,
};
