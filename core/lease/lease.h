/*
 * A lease's record: the one truth about it, live or retained.
 *
 * An operation writes its intent, acts, and then replaces intent with result in one write. What
 * the result no longer needs is listed in that same write, as leftovers, and removed afterwards.
 * So whenever a process dies, the record says what is left to do; see settle.h.
 */
#pragma once

#include "core/lease/deployment.h"
#include "core/lease/status.h"
#include "core/notify/callback.h"
#include "docker/frames.h"

enum operation {
    OPERATION_NONE,
    OPERATION_DEPLOY,   /* undone */
    OPERATION_START,    /* undone */
    OPERATION_SNAPSHOT, /* undone */
    OPERATION_STOP,     /* finished */
    OPERATION_RETAIN,   /* finished */
    OPERATION_DESTROY,  /* finished */
};

const char *operation_name(enum operation operation);

struct retention {
    int64_t grace; /* may be NEVER */
    bool archive;
    bool by_hand;
};

/* A retained lease that has to go to make room for this one. */
struct eviction {
    const char *name;
    int64_t retained_at; /* if this has changed, it is no longer the one that was meant */
    const char *unknown;
};
DECLARE_LIST(eviction_list, struct eviction);

struct intent {
    enum operation operation;
    enum status resume; /* the status before, to which undoing returns */
    bool is_new;        /* there was no lease before */
    /* The engine may still be stopping the current containers, so undoing begins with a stop. */
    bool stops_current;
    struct deployment next;
    /* The deploy counts as done from the moment that the record's file has this name. */
    const char *new_name;
    struct retention retention;
    struct eviction_list evictions;
    bool for_idleness;
    const char *reason; /* for the history */
    const char *unknown;
};

/* Things on an engine that the lease still owns and no longer needs. */
struct leftover {
    struct site site;
    const char *token;
    struct volume_list volumes;
    const char *hold;
    const char *unknown;
};
DECLARE_LIST(leftover_list, struct leftover);

struct saved_line {
    enum stream_id stream;
    int64_t time;
    const char *text;
    const char *unknown;
};
DECLARE_LIST(saved_line_list, struct saved_line);

/* How a container ended, and what it said last. */
struct diagnostic {
    const char *service;
    int64_t index;
    bool exited;
    int64_t exit_code;
    bool oom_killed;
    struct saved_line_list lines;
    const char *unknown;
};
DECLARE_LIST(diagnostic_list, struct diagnostic);

enum release_status {
    RELEASE_DEPLOYING,
    RELEASE_ACTIVE,
    RELEASE_SUPERSEDED,
    RELEASE_FAILED
};
const char *release_status_name(enum release_status status);

struct release {
    int64_t version;
    enum release_status status;
    int64_t created_at;
    const char *error;
    struct spec spec;
    struct plan_list plans; /* for the images that it ran */
    const char *unknown;
};
DECLARE_LIST(release_list, struct release);

struct event {
    int64_t time;
    const char *user;
    const char *what;
    const char *unknown;
};
DECLARE_LIST(event_list, struct event);

struct lease {
    const char *name;
    const char *id;
    const char *host_id; /* for a job, the lease that it runs in */
    bool is_detached;    /* a job that its `fred run` has let go of */
    enum status status;
    int64_t created_at;
    int64_t started_at;
    int64_t expires_at;
    bool stopped_for_idleness;

    int64_t retained_at;
    int64_t retained_until;
    bool retained_by_hand;
    int64_t sweeps_without_volumes;

    int64_t fail_count;
    const char *last_error;
    int64_t diagnosed_at;
    struct diagnostic_list diagnostics;

    struct deployment current;
    struct intent intent;
    struct leftover_list leftovers;
    struct eviction_list evictions;
    struct callback_list callbacks; /* on their way to the outbox */
    struct release_list releases;
    struct event_list history;
    const char *unknown;

    /* Not stored. */
    bool is_gone;   /* its record has just been deleted */
    bool is_behind; /* its record was renamed, and has yet to be rewritten */
};
DECLARE_LIST(lease_list, struct lease);

void code_lease(struct codec *c, struct lease *lease);

struct lease lease_new(const struct context *ctx, const char *name, const struct spec *spec);

/* The ID that its containers, and those of the jobs in it, are labelled with. */
const char *lease_group(const struct lease *lease);
struct helper_client lease_as_client(const struct lease *lease);

/* Changes the status in memory. One that the table forbids is ERROR_CONFLICT. */
MUST_CHECK bool lease_become(struct lease *lease, enum status status, struct error *err);

/* Sets an intent in memory, with the status that shows while it lasts. */
MUST_CHECK bool lease_intend(struct lease *lease, struct intent intent, enum status status,
                             struct error *err);

/* Ends the intent in memory, with this status. */
void lease_conclude(struct lease *lease, enum status status);

/* Adds to the history, which keeps only the latest events. */
PRINTF_LIKE(3, 4)
void lease_note(const struct context *ctx, struct lease *lease, const char *format, ...);

/* Adds a callback, to be stored with the next write, if the lease has an address for them. */
void lease_notify(const struct context *ctx, struct lease *lease, enum outcome outcome,
                  const char *phrase);

/* Counts a failure and tells of it. `phrase` is fixed text; `reason` may be anything. */
void lease_note_failure(const struct context *ctx, struct lease *lease, const char *phrase,
                        const char *reason);

/* Whether it has anything that `rm` would destroy, besides its diagnostics. */
bool lease_owns_data(const struct lease *lease);

/* Whether it lasts only as long as its `fred run`, which holds its activity lock. */
bool lease_is_attached_job(const struct lease *lease);
/* Whether a process left it with something to finish. */
bool lease_is_unsettled(const struct lease *lease);

/* The deployment whose containers matter now: during a first deploy, the one being made. */
const struct deployment *lease_deployment(const struct lease *lease);

/* Lists what `old` has and `kept` (may be NULL) does not, for removal. */
void lease_leave_behind(struct arena *arena, struct lease *lease, const struct deployment *old,
                        const struct deployment *kept);

/* Lists the lease's hold for removal. */
void lease_give_up_hold(struct arena *arena, struct lease *lease);

/* Makes intent.next the current deployment, in memory. */
void lease_promote(const struct context *ctx, struct lease *lease);

struct pair_list lease_labels(const struct context *ctx, const struct lease *lease,
                              const struct deployment *deployment);
struct volume_access lease_volume_access(const struct context *ctx, struct engine *engine,
                                         const struct lease *lease,
                                         const struct deployment *deployment);
