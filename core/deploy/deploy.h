/*
 * The one way that containers come to be. Provision, restore, update, run and move differ only in
 * where the volumes and root filesystems come from.
 */
#pragma once

#include "core/image/base.h"
#include "core/lease/record.h"

/* What the user may say about any deploy. Zeroed, it is the defaults. */
struct deploy_options {
    enum pull_policy pull;
    int64_t timeout;       /* for becoming ready */
    int64_t wait_capacity; /* may be NEVER */
};

/* What of the lease's running deployment is read, once it is stopped, to be the source. */
enum carry {
    CARRY_NOTHING,
    CARRY_ROOTS,
    CARRY_EVERYTHING
};

/* The container of a job is made and not started; files are copied in, and its streams attached,
 * first. */
struct job_streams {
    bool tty;
    bool takes_input;
    bool detached;
};

struct deploy_request {
    struct spec spec;
    enum status status; /* while it lasts */
    const char *reason; /* for the history, once it is done */
    struct deploy_options options;

    /*
     * The source; zeroed for none. Its volumes are taken over if they have a name and filled anew
     * if they have content. A service that has a plan in it gets that base image, and its layers.
     */
    struct deployment from;
    enum carry carry;
    bool is_update; /* volumes that the spec no longer has are dropped, and writable paths refilled
                     */
    bool snapshots_first; /* if anything would be discarded */
    bool tolerates_loss;  /* a source volume that is gone is made anew, with a warning */

    bool picks_site;        /* otherwise it stays on the lease's engine */
    const char *avoid_node; /* in a Swarm */
    const char *new_name;   /* the caller holds this name's lock too */

    const struct job_streams *job;
    const struct deployment *host; /* whose network and volumes a job shares */
    const char *host_name;
};

/*
 * The caller holds the lease, which may be new and have no record yet, and keeps the collector from
 * the source's blobs. On failure the lease is as it was, or is `failed` if it was new.
 */
MUST_CHECK bool deploy(const struct context *ctx, struct lease *lease,
                       const struct deploy_request *request, struct error *err);
