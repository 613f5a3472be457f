/* Choosing leases and snapshots by status=, tenant=, label= and name=. */
#pragma once

#include "core/lease/lease.h"

/* A subject must have every label, and one of the values of each other key that is given. */
struct filter {
    struct string_list statuses;
    struct string_list tenants;
    struct string_list names; /* globs */
    struct pair_list labels;  /* a NULL value matches any */
};

MUST_CHECK bool filter_parse(struct arena *arena, struct string_list terms, struct filter *filter,
                             struct error *err);

/* `status` is NULL for a snapshot. */
bool filter_matches(const struct filter *filter, const char *name, const char *status,
                    const struct spec *spec);
