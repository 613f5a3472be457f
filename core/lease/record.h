/* Leases in the state directory. Writers hold the lease's lock; readers need none. */
#pragma once

#include "core/lease/lease.h"

/* ERROR_INVALID for a bad name, ERROR_NOT_FOUND, or ERROR_CORRUPT; each with a hint. */
MUST_CHECK bool lease_load(const struct context *ctx, const char *name, struct lease *lease,
                           struct error *err);

/* Durable. Also moves the lease's callbacks on to the outbox, if it can. */
MUST_CHECK bool lease_save(const struct context *ctx, struct lease *lease, struct error *err);

/* Saves `result` and makes it the lease. On failure the lease, and its record, are as they were. */
MUST_CHECK bool lease_commit(const struct context *ctx, struct lease *lease, struct lease *result,
                             struct error *err);

/* Puts its callbacks in the outbox, then deletes the record. */
MUST_CHECK bool lease_delete(const struct context *ctx, struct lease *lease, struct error *err);

/*
 * Gives the record the name in its intent, which commits the deploy. The caller holds both locks.
 */
MUST_CHECK bool lease_rename(const struct context *ctx, const struct lease *lease,
                             struct error *err);

/* Whether the record still says what it did of the lease's status and containers. */
bool lease_is_unchanged(const struct context *ctx, const struct lease *lease);

bool lease_exists(const struct context *ctx, const char *name);
const char *lease_path(struct arena *arena, const char *name);
MUST_CHECK bool lease_names(const struct context *ctx, struct string_list *names,
                            struct error *err);

/* A record that could not be read. */
struct unreadable {
    const char *name;
    enum error_kind kind;
    const char *message;
    const char *hint;
};
DECLARE_LIST(unreadable_list, struct unreadable);

void unreadable_add(struct arena *arena, struct unreadable_list *list, const char *name,
                    const struct error *cause);
void unreadable_error(const struct unreadable *unreadable, struct error *err);

/* Every lease, by name. One bad record does not hide the others. */
MUST_CHECK bool lease_load_all(const struct context *ctx, struct lease_list *leases,
                               struct unreadable_list *unreadable, struct error *err);
