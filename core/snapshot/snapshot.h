/* Snapshots in the state directory. A record never changes once it is written. */
#pragma once

#include "core/lease/record.h"

#define LATEST_SNAPSHOT "latest"

struct snapshot {
    const char *lease;
    const char *name;
    const char *lease_id;
    bool is_unnamed; /* it got its name from the clock, and --keep-last may drop it */
    int64_t created_at;
    int64_t expires_at;
    int64_t added_bytes;
    struct deployment contents;
    const char *unknown;
};
DECLARE_LIST(snapshot_list, struct snapshot);

void code_snapshot(struct codec *c, struct snapshot *snapshot);

struct snapshot_ref {
    const char *lease;
    const char *name;
};

bool is_snapshot_ref(const char *text);

/* "LEASE@NAME"; fails with ERROR_INVALID. */
MUST_CHECK bool snapshot_ref_parse(struct arena *arena, const char *text, struct snapshot_ref *ref,
                                   struct error *err);
const char *snapshot_ref_text(struct arena *arena, const struct snapshot *snapshot);

/* For a name that is being given: `latest` is not allowed. */
MUST_CHECK bool check_snapshot_name(const char *name, struct error *err);

/* Understands `latest`. To go on to read its blobs, protect the objects first. */
MUST_CHECK bool snapshot_load(const struct context *ctx, struct snapshot_ref ref,
                              struct snapshot *snapshot, struct error *err);
MUST_CHECK bool snapshot_load_text(const struct context *ctx, const char *text,
                                   struct snapshot *snapshot, struct error *err);

/* Those of one lease, or with NULL of all; by lease, then oldest first. */
MUST_CHECK bool snapshot_load_all(const struct context *ctx, const char *lease,
                                  struct snapshot_list *snapshots,
                                  struct unreadable_list *unreadable, struct error *err);

bool snapshot_exists(const struct context *ctx, struct snapshot_ref ref);

/* ERROR_CONFLICT if there is one. */
MUST_CHECK bool snapshot_check_absent(const struct context *ctx, struct snapshot_ref ref,
                                      struct error *err);

/* Its blobs must be durable. The caller holds the lock of the lease's name. */
MUST_CHECK bool snapshot_save(const struct context *ctx, struct snapshot *snapshot,
                              struct error *err);

/* Its blobs are left for the collector. Works on a damaged record too. */
MUST_CHECK bool snapshot_delete(const struct context *ctx, struct snapshot_ref ref,
                                struct error *err);

/*
 * Looks again, under the name's lock, since another snapshot may have taken the name. Skips a busy
 * one.
 */
MUST_CHECK bool snapshot_delete_if_expired(const struct context *ctx,
                                           const struct snapshot *snapshot, bool *deleted,
                                           struct error *err);

/* Fails with ERROR_CONFLICT if another tenant has snapshots under the name `lease`. */
MUST_CHECK bool snapshot_check_tenant(const struct context *ctx, const char *lease,
                                      const char *tenant, struct error *err);

struct snapshot_totals {
    int64_t files;
    int64_t size_bytes;
    int64_t stored_bytes;
};

struct snapshot_totals snapshot_totals(const struct snapshot *snapshot);
