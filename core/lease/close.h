/*
 * The one way that a lease is closed, whether by rm, retain or its deadline. The caller holds it.
 */
#pragma once

#include "core/lease/record.h"

/* Works from any status, and whatever intent the lease has. */
MUST_CHECK bool lease_destroy(const struct context *ctx, struct lease *lease, const char *reason,
                              struct error *err);

/* If the caps forbid it, fails with ERROR_CAPACITY and changes nothing. */
MUST_CHECK bool lease_retain(const struct context *ctx, struct lease *lease,
                             struct retention retention, const char *reason, struct error *err);

/* Retains if `action` says so and the caps allow it, else destroys. Reports which. */
MUST_CHECK bool lease_close(const struct context *ctx, struct lease *lease,
                            enum close_action action, const char *reason, struct error *err);

/* What closing would do, if the caps allow it. */
enum close_action lease_close_action(const struct lease *lease, enum close_action wanted);

/* Whether it is past its deadline or its retention, or is a job that has lost its process or,
 * detached, has ended. */
bool lease_is_due(const struct context *ctx, const struct lease *lease);

/* Why a lease is due, and what is to become of it. */
const char *lease_due_reason(const struct lease *lease);
enum close_action lease_due_action(const struct lease *lease);

/* Closes a lease that is due. */
MUST_CHECK bool lease_expire(const struct context *ctx, struct lease *lease, struct error *err);

const char *eviction_reason(struct arena *arena, const struct lease *newcomer);

/* For settle.c: these carry an intent on from wherever it was left. */
MUST_CHECK bool lease_finish_destroy(const struct context *ctx, struct lease *lease,
                                     struct error *err);
MUST_CHECK bool lease_finish_retain(const struct context *ctx, struct lease *lease,
                                    struct error *err);
MUST_CHECK bool lease_carry_out_evictions(const struct context *ctx, struct lease *lease,
                                          struct error *err);
