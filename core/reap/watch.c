#include "core/reap/watch.h"

#include <sys/stat.h>

#include "core/labels.h"
#include "core/lease/activity.h"
#include "core/lease/census.h"
#include "core/notify/outbox.h"
#include "docker/events.h"
#include "util/file.h"
#include "util/interrupt.h"
#include "util/workers.h"

enum {
    TICK = 100,
    RECONNECT_PAUSE = 1000,
    BUSY_RETRY = 500,
    CALLBACK_RETRY = 30000
};

/* A thread that follows one engine's events for as long as the watch lasts. */
struct follower {
    struct task task;
    struct follower *next;
    struct watch *watch;
    struct endpoint endpoint;
};

struct watch {
    const struct context *ctx;
    struct arena arena;
    struct workers *threads;
    struct follower *followers;
    _Atomic bool has_news;
    _Atomic bool is_over;

    /* Callbacks go out beside the sweeps, so that a receiver that is down delays no deadline. */
    struct task courier;
    _Atomic bool has_mail;

    struct timespec leases_changed_at;
    size_t attached_jobs;
    int64_t next_deadline; /* on the wall clock, or 0 */
    /* On the steady clock. */
    int64_t next_full;
    int64_t not_before;
    int64_t deadlines_not_before;
    int64_t recheck_at; /* or 0 */
    int64_t retry_at;   /* of a sweep that missed an engine, or 0 */
    int64_t backoff;
};

/* Engines are opened anew each time, since one that was down may be back, or be another. */
struct round {
    struct arena arena;
    struct shared shared;
    struct context ctx;
};

static void begin_round(const struct watch *watch, struct round *round)
{
    *round = (struct round){.shared = shared_new(watch->ctx->config->engine_timeout),
                            .ctx = *watch->ctx};
    round->ctx.arena = &round->arena;
    round->ctx.shared = &round->shared;
}

static void end_round(struct round *round)
{
    shared_free(&round->shared);
    arena_release(&round->arena);
}

static bool follow_until_lost(struct follower *follower, struct error *err)
{
    struct watch *watch = follower->watch;
    CLEANUP(end_round) struct round round;
    begin_round(watch, &round);
    CLEANUP(events_close) struct event_stream *events = NULL;
    struct engine *engine;
    if (!site_engine(&round.ctx, &(struct site){.endpoint = follower->endpoint}, &engine, err) ||
        !events_open(engine, LABEL_STORE, round.ctx.store->id, &events, err))
        return false;
    /* Whatever happened before the subscription was missed. */
    for (bool happened = true; !watch->is_over;) {
        if (happened)
            watch->has_news = true;
        if (!events_wait(events, 5 * (int64_t)TICK, &happened, err))
            return false;
    }
    return true;
}

static bool follow(struct task *task, struct error *err)
{
    struct follower *follower = CONTAINER_OF(task, struct follower, task);
    while (!follower->watch->is_over && !follow_until_lost(follower, err) &&
           interruptible_sleep(RECONNECT_PAUSE, err))
        error_clear(err);
    return true;
}

static void follow_site(struct watch *watch, const struct site *site)
{
    struct arena *arena = &watch->arena;
    for (const struct follower *known = watch->followers; known; known = known->next)
        if (text_equal(known->endpoint.address, site->endpoint.address))
            return;
    struct follower *follower = NEW(arena, struct follower);
    *follower = (struct follower){.task.run = follow,
                                  .next = watch->followers,
                                  .watch = watch,
                                  .endpoint = endpoint_copy(arena, &site->endpoint)};
    watch->followers = follower;
    workers_submit(watch->threads, &follower->task);
}

static bool carry_mail(struct task *task, struct error *err)
{
    struct watch *watch = CONTAINER_OF(task, struct watch, courier);
    int64_t pause = SECOND;
    for (int64_t retry_at = 0; !watch->is_over && interruptible_sleep(TICK / 2, err);) {
        AUTO_ERROR(cause);
        CLEANUP(end_round) struct round round;
        struct string_list waiting = {0};
        begin_round(watch, &round);
        if (!watch->has_mail && (!retry_at || steady_clock() < retry_at))
            continue;
        pause = watch->has_mail ? SECOND : min_i64(pause * 5, CALLBACK_RETRY);
        watch->has_mail = false;
        if (!reap_callbacks(&round.ctx, false, &cause) ||
            !outbox_list(&round.ctx, &waiting, &cause))
            warning(watch->ctx, "%s", cause.message);
        retry_at = waiting.count ? steady_clock() + pause : 0;
    }
    return true;
}

static int64_t earlier(int64_t a, int64_t b)
{
    return a && b ? min_i64(a, b) : a + b;
}

static int64_t deadline_of(const struct context *ctx, const struct summary *lease)
{
    if (lease->status == STATUS_RETAINED)
        return lease->retained_until;
    bool may_idle = lease->idle_limit && lease->status == STATUS_READY;
    /*
     * Nothing announces the death of another fred, so a lease in its hands is looked at again soon.
     */
    bool depends_on_a_process = lease->is_unsettled || lease->is_job;
    bool is_abandoned =
        depends_on_a_process &&
        !lock_is_held(ctx->store, lease->is_unsettled ? LOCK_LEASE : LOCK_ACTIVITY, lease->name);
    return is_abandoned ? wall_clock()
                        : earlier(lease->expires_at,
                                  may_idle ? activity_last(ctx, lease->name, lease->started_at) +
                                                 lease->idle_limit
                                           : 0);
}

/* Finds the next deadline, and the engines to follow, from the records alone. */
static bool read_records(struct watch *watch, struct error *err)
{
    CLEANUP(end_round) struct round round;
    struct summary_list leases;
    struct unreadable_list unreadable = {0};
    begin_round(watch, &round);
    if (!census_take(&round.ctx, &leases, &unreadable, err))
        return false;
    watch->next_deadline = 0;
    /* A job that has just detached may have ended before there was any reason to look. */
    size_t jobs = 0;
    FOR_EACH(lease, leases)
        jobs += lease->is_job;
    if (jobs < watch->attached_jobs)
        watch->has_news = true;
    watch->attached_jobs = jobs;
    watch->recheck_at = 0;
    FOR_EACH(lease, leases) {
        bool is_followed = !lease->instances || !lease->site.endpoint.address;
        for (const struct follower *known = watch->followers; known; known = known->next)
            is_followed =
                is_followed || text_equal(known->endpoint.address, lease->site.endpoint.address);
        if (!is_followed && lease->status == STATUS_READY)
            watch->has_news = true;
        watch->next_deadline = earlier(watch->next_deadline, deadline_of(&round.ctx, lease));
        if (lease->is_unsettled || lease->is_job)
            watch->recheck_at = steady_clock() + SECOND;
    }
    return true;
}

static bool records_changed(struct watch *watch)
{
    struct stat status;
    if (fstatat(watch->ctx->store->fd, "leases", &status, 0) < 0)
        return false;
    bool changed = status.st_mtim.tv_sec != watch->leases_changed_at.tv_sec ||
                   status.st_mtim.tv_nsec != watch->leases_changed_at.tv_nsec;
    /*
     * A second change within the clock's tick would go unseen, so a fresh time is not remembered.
     */
    watch->leases_changed_at = changed_just_now(&status) ? (struct timespec){0} : status.st_mtim;
    return changed;
}

static bool sweep(struct watch *watch, struct watcher *watcher, bool is_full, struct error *err)
{
    CLEANUP(end_round) struct round round;
    const struct config *config = watch->ctx->config;
    struct sweep_result result;
    begin_round(watch, &round);
    watch->has_news = false;
    if (!reap_sweep(&round.ctx,
                    (struct sweep_request){.leases_only = !is_full, .leaves_callbacks = true},
                    &result, err) ||
        !watcher->swept(watcher, &result, err))
        return false;
    FOR_EACH(site, result.sites)
        follow_site(watch, site);
    if (is_full || round.shared.notified.count)
        watch->has_mail = true;
    if (result.skipped_busy)
        watch->has_news = true;
    /* A deadline that cannot be met, because its engine is down, must not make this spin. */
    watch->backoff =
        result.failures.count ? min_i64(max_i64(watch->backoff * 2, SECOND), MINUTE) : 0;
    watch->deadlines_not_before = steady_clock() + watch->backoff;
    watch->retry_at = 0;
    FOR_EACH(failure, result.failures)
        if (failure->kind == ERROR_ENGINE)
            watch->retry_at = watch->deadlines_not_before;
    watch->not_before = steady_clock() + (result.skipped_busy ? BUSY_RETRY : TICK);
    if (is_full)
        watch->next_full =
            steady_clock() + min_i64(config->reconcile_interval, config->retention_reap_interval);
    return true;
}

static bool tick(struct watch *watch, struct watcher *watcher, struct error *err)
{
    int64_t now = steady_clock();
    bool may_be_due = deadline_passed(watch->next_deadline) && now >= watch->deadlines_not_before;
    if ((records_changed(watch) || may_be_due || (watch->recheck_at && now >= watch->recheck_at)) &&
        !read_records(watch, err))
        return false;
    bool is_due = (deadline_passed(watch->next_deadline) && now >= watch->deadlines_not_before) ||
                  (watch->retry_at && now >= watch->retry_at);
    bool is_full = now >= watch->next_full;
    return (!is_full && (now < watch->not_before || !(is_due || watch->has_news))) ||
           sweep(watch, watcher, is_full, err);
}

bool reap_watch(const struct context *ctx, struct watcher *watcher, struct error *err)
{
    enum {
        MOST_ENGINES = 1024
    };
    struct watch watch = {
        .ctx = ctx, .threads = workers_new(MOST_ENGINES), .courier.run = carry_mail};
    workers_submit(watch.threads, &watch.courier);
    while (tick(&watch, watcher, err) && interruptible_sleep(TICK, err))
        continue;
    watch.is_over = true;
    workers_free(&watch.threads);
    arena_release(&watch.arena);
    return forgive(err, ERROR_INTERRUPTED);
}
