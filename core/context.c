#include "core/context.h"

struct known_engine {
    struct known_engine *next;
    const char *address;
    pthread_mutex_t mutex; /* its own, so that a slow engine holds up no other */
    struct engine *engine;
    struct error failure;
};

struct shared shared_new(int64_t engine_timeout)
{
    return (struct shared){.mutex = PTHREAD_MUTEX_INITIALIZER, .engine_timeout = engine_timeout};
}

void shared_free(struct shared *shared)
{
    for (struct known_engine *known = shared->engines; known; known = known->next) {
        engine_close(known->engine);
        error_clear(&known->failure);
    }
    shared->engines = NULL;
    arena_release(&shared->arena);
}

struct context context_in(const struct context *ctx, struct arena *arena)
{
    struct context copy = *ctx;
    copy.arena = arena;
    return copy;
}

static struct known_engine *known_engine(struct shared *shared, const char *address)
{
    pthread_mutex_lock(&shared->mutex);
    struct known_engine *known = shared->engines;
    while (known && !text_equal(known->address, address))
        known = known->next;
    if (!known) {
        known = NEW(&shared->arena, struct known_engine);
        *known = (struct known_engine){shared->engines, arena_strdup(&shared->arena, address),
                                       PTHREAD_MUTEX_INITIALIZER};
        shared->engines = known;
    }
    pthread_mutex_unlock(&shared->mutex);
    return known;
}

bool context_engine(const struct context *ctx, const struct endpoint *endpoint,
                    struct engine **engine, struct error *err)
{
    if (endpoint->skip_verify && ctx->config->production_mode)
        return fail(err, ERROR_INVALID,
                    "production_mode refuses to use %s without checking its certificate",
                    endpoint->address);
    struct known_engine *known = known_engine(ctx->shared, endpoint->address);
    struct engine_options options = {*endpoint, ctx->shared->engine_timeout, ctx->reporter};
    pthread_mutex_lock(&known->mutex);
    bool may_try = !known->failure.kind || known->failure.kind == ERROR_INTERRUPTED;
    bool ok = known->engine || (may_try && engine_open(&options, &known->engine, &known->failure));
    if (!ok)
        error_copy(err, &known->failure);
    *engine = known->engine;
    pthread_mutex_unlock(&known->mutex);
    return ok;
}

bool context_default_endpoint(const struct context *ctx, struct endpoint *endpoint,
                              struct error *err)
{
    const char *host = text_or(ctx->host, ctx->config->docker_host);
    return host ? endpoint_from_host(ctx->arena, host, endpoint, err)
                : endpoint_discover(ctx->arena, endpoint, err);
}

bool context_default_engine(const struct context *ctx, struct engine **engine, struct error *err)
{
    struct endpoint endpoint;
    return context_default_endpoint(ctx, &endpoint, err) &&
           context_engine(ctx, &endpoint, engine, err);
}

bool context_lock(const struct context *ctx, enum lock_kind kind, const char *name,
                  enum lock_mode mode, int *fd, struct error *err)
{
    /* The store's own locks are held briefly, so even a command that waits for no lease waits. */
    int64_t timeout = name || ctx->lock_timeout == NEVER ? ctx->lock_timeout
                                                         : max_i64(ctx->lock_timeout, 10 * SECOND);
    return lock_take(ctx->store, (struct lock_request){kind, name, mode, timeout}, fd, err);
}

void report_action(const struct context *ctx, const char *verb, const char *target,
                   const char *reason_format, ...)
{
    va_list values;
    va_start(values, reason_format);
    AUTO_FREE char *reason = xvasprintf(reason_format, values);
    va_end(values);
    if (ctx->actions)
        ctx->actions->add(ctx->actions, &(struct action){verb, target, reason});
    else
        notice(ctx, "%s %s: %s", verb, target, reason);
}

bool protect_objects(const struct context *ctx, int *fd, struct error *err)
{
    return context_lock(ctx, LOCK_OBJECTS, NULL, LOCK_SHARED, fd, err);
}
