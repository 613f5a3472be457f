/*
 * Containers and volumes of this store that no record owns. They may hold data, so nothing removes
 * them unasked.
 */
#pragma once

#include "core/reap/survey.h"

struct orphan {
    const char *name;
    const char *lease; /* the name that it was made under; NULL if not known */
    const char *lease_id;
    const struct site_view *site;
    const struct container *container; /* or */
    struct volume volume;
};
DECLARE_LIST(orphan_list, struct orphan);

struct orphan_search {
    struct orphan_list orphans;
    struct unreadable_list unreadable;
};

/*
 * Reads the records itself, after the survey: whatever the survey saw was recorded before it was
 * made.
 */
MUST_CHECK bool orphans_find(const struct context *ctx, const struct survey *survey,
                             struct orphan_search *search, struct error *err);

/* The name that `rm --purge` takes it under; NULL if there is none. */
const char *orphan_owner(const struct context *ctx, const struct orphan_search *search,
                         const struct orphan *orphan);

/* Destroys the orphans of the lease `name`, whose lock the caller holds. */
MUST_CHECK bool orphans_purge(const struct context *ctx, const char *name, size_t *count,
                              struct error *err);
