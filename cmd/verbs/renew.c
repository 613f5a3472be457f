#include "cmd/verbs.h"
#include "core/ops/remove.h"

static const struct option option_ttl = {"ttl", 0, VALUE_DURATION, "DUR",
                                         "from now, or `never` (the lease's own)"};

static bool renew(struct invocation *call, const char *name, struct error *err)
{
    return renew_by_name(&call->ctx, name, option_number(&call->args, &option_ttl, 0), err);
}

static bool run(struct invocation *call, struct error *err)
{
    return for_each_target(call, call->args.operands, renew, err);
}

const struct verb verb_renew = {
    "renew",
    "set a lease's deadline from now",
    LINES("[--ttl DUR] LEASE..."),
    LINES("fred renew build", "fred renew build --ttl 8h"),
    {{"Options", OPTIONS(&option_ttl)}},
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .completion = COMPLETE_LEASE,
    .run = run,
};
