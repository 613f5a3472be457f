/*
 * Callbacks that have yet to be delivered: outbox/LEASE@NUMBER-ID.json, numbered in order.
 *
 * No lock is held while one is sent. A sender claims the file by renaming it, with its process ID
 * and a time after which the claim lapses. A callback can arrive twice, but is never lost.
 */
#pragma once

#include "core/context.h"
#include "core/notify/callback.h"

/* The caller holds the lease's lock. Adding the same callback again changes nothing. */
MUST_CHECK bool outbox_add(const struct context *ctx, const struct callback *callback,
                           struct error *err);

/* The lease of each waiting callback, in order. */
MUST_CHECK bool outbox_list(const struct context *ctx, struct string_list *leases,
                            struct error *err);

struct delivery {
    const char *lease;
    const char *result; /* for a person */
    bool was_dropped;
};
DECLARE_LIST(delivery_list, struct delivery);

struct delivery_request {
    struct string_list leases;
    bool dry_run;
};

/*
 * Sends each lease's callbacks in order, stopping at the first that does not get through. Those
 * that this command made get three tries, older ones one. Failures are warnings.
 */
struct delivery_list outbox_deliver(const struct context *ctx, struct delivery_request request);
