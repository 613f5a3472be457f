/* Putting a lease's data into the blob store: the heart of snapshot, retain, update and move. */
#pragma once

#include "core/lease/lease.h"

struct capture_request {
    bool with_volumes; /* otherwise only the root filesystems */
    bool pause;        /* the caller has written an intent that says so */
    bool keep_bases;   /* tag the base images */
    bool save_bases;   /* also store those that no registry has */
    bool is_only_copy; /* the volumes are about to go, so what cannot be read is a failure */
    bool only_look;    /* find out has_root_changes, and keep nothing */
    int64_t limit;     /* bytes, or NEVER */
};

struct capture {
    /* The deployment without its containers. Captured volumes have content in place of a name. */
    struct deployment contents;
    int64_t added_bytes;
    bool has_root_changes;
    bool dropped_xattrs; /* something was read through the engine */
};

/*
 * The blobs are durable on return, and the caller keeps the collector away until a record names
 * them. Whatever happens, it tries to leave nothing paused.
 */
MUST_CHECK bool capture_lease(const struct context *ctx, const struct lease *lease,
                              struct capture_request request, struct capture *capture,
                              struct error *err);

void warn_if_xattrs_dropped(const struct context *ctx, const struct lease *lease,
                            const struct capture *capture);
