#include "cmd/show.h"
#include "core/snapshot/take.h"

static const struct option option_name = {"name", 0, VALUE_TEXT, "NAME",
                                          "name it (the time, in UTC)"};
static const struct option option_ttl = {"ttl", 0, VALUE_DURATION, "DUR",
                                         "have `reap` remove it after this long (never)"};
static const struct option option_max_size = {"max-size", 0, VALUE_SIZE_LIMIT, "SIZE",
                                              "fail if it holds more (64G)"};
static const struct option option_no_pause = {"no-pause", 0, VALUE_NONE, NULL,
                                              "keep it running; files may be caught mid-write"};
static const struct option option_keep_last = {"keep-last", 0, VALUE_COUNT, "N",
                                               "then keep only its N newest unnamed snapshots"};

static bool run(struct invocation *call, struct error *err)
{
    const struct arguments *args = &call->args;
    struct snapshot_request request = {
        .name = option_text(args, &option_name),
        .ttl = option_number(args, &option_ttl, NEVER),
        .max_size = option_number(args, &option_max_size, call->ctx.config->snapshot_max_size),
        .pause = !has_option(args, &option_no_pause),
        .keep_last = option_number(args, &option_keep_last, 0),
    };
    struct snapshot snapshot;
    if (!snapshot_take(&call->ctx, args->operands.items[0], &request, &snapshot, err))
        return false;
    print_snapshot_result(call, &snapshot);
    return true;
}

const struct verb verb_snapshot = {
    "snapshot",
    "save a whole lease as it is at one instant",
    LINES("LEASE [--name NAME] [OPTIONS]"),
    LINES("fred snapshot build --name tested", "fred snapshot shop --keep-last 24"),
    {{"Options",
      OPTIONS(&option_name, &option_ttl, &option_max_size, &option_no_pause, &option_keep_last)}},
    .least_operands = 1,
    .most_operands = 1,
    .completion = COMPLETE_LEASE,
    .run = run,
};
