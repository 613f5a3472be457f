/* Admission: whether the pool, and the tenant's quota, have room. */
#pragma once

#include "core/lease/census.h"

/*
 * Writes the lease, with its new intent, if there is room for what it would then hold; all under
 * the pool's lock. Waits up to `wait` for room. A refusal is ERROR_CAPACITY and writes nothing.
 */
MUST_CHECK bool lease_admit(const struct context *ctx, struct lease *lease, int64_t wait,
                            struct error *err);

/* Waits in the same way, and writes nothing: the room may be gone again on return. */
MUST_CHECK bool lease_await_room(const struct context *ctx, struct lease *lease, int64_t wait,
                                 struct error *err);

/* The pool of one engine. 0 is no limit. */
MUST_CHECK bool pool_size(const struct context *ctx, struct engine *engine, struct resources *size,
                          struct error *err);

/* How long past its deadline a lease must be to show that nothing runs reap. */
#define LONG_OVERDUE HOUR

bool summary_is_overdue(const struct summary *summary, int64_t by);
