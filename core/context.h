/* What every operation needs: settings, the state directory, engines, and someone to tell. */
#pragma once

#include <pthread.h>

#include "core/spec/config.h"
#include "docker/engine.h"
#include "state/lock.h"
#include "util/units.h"

/* What the threads of one command share. */
struct shared {
    pthread_mutex_t mutex;
    struct arena arena;
    struct known_engine *engines;
    int64_t engine_timeout;
    struct string_list notified; /* the leases that this command put callbacks in the outbox for */
};

struct shared shared_new(int64_t engine_timeout);
void shared_free(struct shared *shared);

/* Something that was done to a lease, a snapshot or an object on an engine. */
struct action {
    const char *verb;
    const char *target;
    const char *reason;
};

#define REASON_ASKED "asked for"

/* Any thread may call it. */
struct action_sink {
    void (*add)(struct action_sink *self, const struct action *action);
};

struct context {
    struct arena *arena; /* holds every result */
    const struct config *config;
    const struct store *store;
    struct reporter *reporter;
    struct action_sink *actions; /* NULL turns actions into notices */
    struct shared *shared;
    const char *host; /* from -H: overrides the engine that a lease records */
    int64_t lock_timeout;
};

/* A copy whose results go into `arena`, for a step that is repeated. */
struct context context_in(const struct context *ctx, struct arena *arena);

/* Each engine is opened once, and one that could not be reached is not tried again. */
MUST_CHECK bool context_engine(const struct context *ctx, const struct endpoint *endpoint,
                               struct engine **engine, struct error *err);

/* Where new leases go: -H, the config's docker_host, or what the environment says. */
MUST_CHECK bool context_default_endpoint(const struct context *ctx, struct endpoint *endpoint,
                                         struct error *err);
MUST_CHECK bool context_default_engine(const struct context *ctx, struct engine **engine,
                                       struct error *err);

/* Waits for a lock as long as the user allows. `name` is NULL for those of the whole store. */
MUST_CHECK bool context_lock(const struct context *ctx, enum lock_kind kind, const char *name,
                             enum lock_mode mode, int *fd, struct error *err);

/* Keeps the collector away until *fd is closed. */
MUST_CHECK bool protect_objects(const struct context *ctx, int *fd, struct error *err);

PRINTF_LIKE(4, 5)
void report_action(const struct context *ctx, const char *verb, const char *target,
                   const char *reason_format, ...);

#define notice(ctx, ...) report((ctx)->reporter, REPORT_NOTICE, __VA_ARGS__)
#define warning(ctx, ...) report((ctx)->reporter, REPORT_WARNING, __VA_ARGS__)

/* How many containers, leases or engines are worked on at once. */
enum {
    ENGINE_THREADS = 8
};
