/* The columns that `ls` can show. */
#pragma once

#include "cmd/show.h"

/* One row's subject: a lease, or a snapshot. */
struct listed {
    const struct lease_view *view;
    const struct snapshot *snapshot;
    const struct deployment *deployment;
};
DECLARE_LIST(listed_list, struct listed);

/* `names` is "COL,COL". Fails, naming the columns that there are, before printing anything. */
MUST_CHECK bool print_columns(struct invocation *call, const char *names, bool of_snapshots,
                              bool with_header, struct listed_list rows, struct error *err);
