#include "cmd/select.h"
#include "core/ops/remove.h"

static const struct option option_purge = {"purge", 0, VALUE_NONE, NULL,
                                           "never retain; destroy a retained lease too"};
static const struct option option_forget = {"forget", 0, VALUE_NONE, NULL,
                                            "drop the record: its engine is gone for good"};
static const struct option option_force = {"force", 'f', VALUE_NONE, NULL,
                                           "a missing one is no error"};

static bool remove_one(struct invocation *call, const char *target, struct error *err)
{
    const struct arguments *args = &call->args;
    struct remove_request request = {
        has_option(args, &option_purge), has_option(args, &option_forget),
        has_option(args, &option_force) || has_option(args, &option_filter)};
    return remove_target(&call->ctx, target, &request, err);
}

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct string_list targets = args->operands;
    AUTO_SURVEY(survey);
    struct lease_view_list views = {0};
    if (has_option(args, &option_filter) == (targets.count > 0)) {
        error_set(err, ERROR_INVALID, "name what to remove, or else choose it with --filter");
        return fail_hint(err, "usage: fred rm %s", verb_rm.usage[0]);
    }
    if (!check_exclusive(args, OPTIONS(&option_purge, &option_forget), err) ||
        (!targets.count && !select_leases(call, WITHOUT_RETAINED, &survey, &views, err)))
        return false;
    FOR_EACH(view, views)
        strings_add(args->arena, &targets, view->lease->name);
    return for_each_target(call, targets, remove_one, err);
}

const struct verb verb_rm = {
    "rm",
    "remove leases or snapshots",
    LINES("[OPTIONS] LEASE|SNAPSHOT...", "[OPTIONS] --filter KEY=VALUE..."),
    LINES("fred rm try-2 build@tested", "fred rm -f --purge build",
          "fred rm --filter label=pipeline=4711"),
    {{"Options", OPTIONS(&option_purge, &option_forget, &option_force, &option_filter)}},
    .most_operands = ANY_NUMBER,
    .completion = COMPLETE_LEASE_OR_SNAPSHOT,
    .run = run,
};
