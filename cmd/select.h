/* Choosing leases with --filter, for `ls` and `rm`. */
#pragma once

#include "cmd/show.h"
#include "core/lease/filter.h"

extern const struct option option_filter;

enum retained_choice {
    WITHOUT_RETAINED,
    WITH_RETAINED,
    ONLY_RETAINED
};

DECLARE_LIST(lease_view_list, struct lease_view);

/*
 * By their real status. Asking for status=retained brings those in. Warns of what it cannot read or
 * check.
 */
MUST_CHECK bool select_leases(struct invocation *call, enum retained_choice retained,
                              struct survey *survey, struct lease_view_list *views,
                              struct error *err);

void warn_unreadable(const struct invocation *call, struct unreadable_list unreadable);
