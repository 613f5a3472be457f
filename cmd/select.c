#include "cmd/select.h"

#include "util/interrupt.h"

const struct option option_filter = {"filter", 0, VALUE_TEXT, "KEY=VALUE",
                                     "status=, tenant=, label=K[=V] or name=GLOB"};

void warn_unreadable(const struct invocation *call, struct unreadable_list unreadable)
{
    FOR_EACH(record, unreadable)
        warning(&call->ctx, "'%s' is left out: %s (see `fred doctor`)", record->name,
                record->message);
}

static void warn_of_engines(const struct invocation *call, const struct survey *survey,
                            struct lease_view_list views)
{
    FOR_EACH(site, survey->sites) {
        struct string_list unchecked = {0};
        struct string_list to_move = {0};
        FOR_EACH(view, views) {
            if (view->site == site && !view->is_checked)
                strings_add(call->ctx.arena, &unchecked, view->lease->name);
            if (view->site == site && lease_should_move(view))
                strings_add(call->ctx.arena, &to_move, view->lease->name);
        }
        if (unchecked.count)
            warning(&call->ctx, "could not check %.200s, so only the record is shown: %s",
                    strings_join(call->ctx.arena, unchecked, ", "), site->failure.message);
        if (to_move.count)
            warning(&call->ctx, "the node %s is being drained; `fred move` these: %s",
                    site->node->name, strings_join(call->ctx.arena, to_move, ", "));
    }
}

bool select_leases(struct invocation *call, enum retained_choice retained, struct survey *survey,
                   struct lease_view_list *views, struct error *err)
{
    const struct context *ctx = &call->ctx;
    struct filter filter;
    struct lease_list all;
    struct lease_list wanted = {0};
    struct unreadable_list unreadable = {0};
    if (!filter_parse(ctx->arena, option_texts(&call->args, &option_filter), &filter, err) ||
        !lease_load_all(ctx, &all, &unreadable, err))
        return false;
    struct filter but_for_status = filter;
    but_for_status.statuses.count = 0;
    bool shows_retained = retained != WITHOUT_RETAINED ||
                          strings_contain(filter.statuses, status_names[STATUS_RETAINED]);
    FOR_EACH(lease, all)
        if ((lease->status == STATUS_RETAINED ? shows_retained : retained != ONLY_RETAINED) &&
            filter_matches(&but_for_status, lease->name, NULL, &lease->current.spec))
            *APPEND(ctx->arena, wanted) = *lease;
    survey_take(ctx, wanted, SURVEY_CONTAINERS, survey);
    FOR_EACH(lease, wanted) {
        struct lease_view view = survey_lease(ctx->arena, survey, lease);
        /*
         * A lease that is being changed right now has not failed; its record is just newer than
         * ours.
         */
        if (view.seen.reason && !lease_is_unchanged(ctx, lease))
            view.seen = (struct observation){lease->status};
        if (filter_matches(&filter, lease->name, status_names[view.seen.status],
                           &lease->current.spec))
            *APPEND(ctx->arena, *views) = view;
    }
    warn_unreadable(call, unreadable);
    warn_of_engines(call, survey, *views);
    return interrupt_check(err);
}
