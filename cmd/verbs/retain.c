#include "cmd/verbs.h"
#include "core/ops/remove.h"

static const struct option option_for = {"for", 0, VALUE_DURATION, "DUR",
                                         "keep it this long from now, or `never` (90d)"};
static const struct option option_archive = {"archive", 0, VALUE_NONE, NULL,
                                             "move its volumes into the blob store too"};

static bool retain(struct invocation *call, const char *name, struct error *err)
{
    return retain_by_name(&call->ctx, name, option_number(&call->args, &option_for, 0),
                          has_option(&call->args, &option_archive), err);
}

static bool run(struct invocation *call, struct error *err)
{
    return for_each_target(call, call->args.operands, retain, err);
}

const struct verb verb_retain = {
    "retain",
    "close a lease and keep its data",
    LINES("[OPTIONS] LEASE..."),
    LINES("fred retain build --for 7d", "fred retain shop --archive"),
    {{"Options", OPTIONS(&option_for, &option_archive)}},
    .least_operands = 1,
    .most_operands = ANY_NUMBER,
    .completion = COMPLETE_LEASE,
    .run = run,
};
