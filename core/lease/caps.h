/* The limits on what may be retained. */
#pragma once

#include "core/lease/census.h"

/*
 * Works out both caps for retaining `lease` beside `others`, and changes nothing. Gives the
 * tenant's own leases that must go, or fails with ERROR_CAPACITY.
 */
MUST_CHECK bool caps_plan(struct arena *arena, const struct config *config,
                          const struct summary *lease, struct summary_list others,
                          struct eviction_list *evictions, struct error *err);
