#include "core/reap/reap.h"

#include "core/ingress/dns.h"
#include "core/lease/census.h"
#include "core/lease/close.h"
#include "core/lease/settle.h"
#include "core/notify/outbox.h"
#include "core/reap/facts.h"
#include "core/reap/garbage.h"
#include "state/record.h"
#include "util/interrupt.h"
#include "util/workers.h"

#define SWEEP_NOTE "last-sweep"

/* Settle, close, prune, and so on: no lease has more to be done than this. */
enum {
    MOST_CHORES = 8
};

struct errand {
    struct lease *lease;
    struct chore_facts facts;
};
DECLARE_LIST(errand_list, struct errand);

struct sweep {
    struct parallel work;
    const struct context *ctx;
    struct sweep_request request;
    struct sweep_result *result;
    pthread_mutex_t mutex; /* for the result */
    struct lease_list leases;
    struct survey survey;
    struct errand_list errands;
    bool is_complete;
};

static void note_failure(struct sweep *s, const char *target, struct error *cause)
{
    pthread_mutex_lock(&s->mutex);
    unreadable_add(s->ctx->arena, &s->result->failures, target, cause);
    pthread_mutex_unlock(&s->mutex);
}

/* Clears `cause`. */
static void note_lease_failure(struct sweep *s, const char *name, struct error *cause)
{
    error_prefix(cause, "lease '%s'", name);
    note_failure(s, name, cause);
    error_clear(cause);
}

static bool do_chores(struct sweep *s, const struct context *ctx, struct errand *errand,
                      struct error *err)
{
    AUTO_HELD_LEASE(held);
    struct context impatient = *ctx;
    const char *name = errand->lease->name;
    impatient.lock_timeout = 0;
    if (!interrupt_check(err) || !lease_lock(&impatient, name, &held, err)) {
        s->result->skipped_busy = true;
        return forgive(err, ERROR_CONFLICT);
    }
    if (!lease_load(ctx, name, &held.lease, err) || !text_equal(held.lease.id, errand->lease->id))
        return !err->kind || forgive(err, ERROR_NOT_FOUND);
    for (int count = 0; count < MOST_CHORES && !held.lease.is_gone; count++) {
        if (!facts_recheck(ctx, &held.lease, &errand->facts, err))
            return false;
        struct chore chore = next_chore(ctx, &held.lease, &errand->facts);
        if (!chore.kind)
            break;
        if (chore_perform(ctx, &held.lease, chore, &errand->facts, err))
            continue;
        if (chore.kind != CHORE_SETTLE || held.lease.intent.operation ||
            err->kind == ERROR_INTERRUPTED)
            return false;
        errand->facts.cannot_tidy = true;
        note_lease_failure(s, name, err);
    }
    return true;
}

static bool run_errand(struct parallel *work, size_t index, struct error *err)
{
    AUTO_ARENA(arena);
    struct sweep *s = CONTAINER_OF(work, struct sweep, work);
    struct context ctx = context_in(s->ctx, &arena);
    struct errand *errand = &s->errands.items[index];
    if (!do_chores(s, &ctx, errand, err) && err->kind != ERROR_INTERRUPTED)
        note_lease_failure(s, errand->lease->name, err);
    return true;
}

static struct summary_list summarise(const struct sweep *s)
{
    struct summary_list summaries = {0};
    const struct config *config = s->ctx->config;
    FOR_EACH(lease, s->leases)
        if (!lease->is_gone && (config->max_retained_per_tenant || config->max_retained_disk_mb))
            *APPEND(s->ctx->arena, summaries) = lease_summary(s->ctx->arena, lease);
    return summaries;
}

static void predict_evictions(struct sweep *s, struct lease *lease)
{
    FOR_EACH(eviction, lease->evictions) {
        FOR_EACH(victim, s->leases) {
            if (!victim->is_gone && text_equal(victim->name, eviction->name)) {
                victim->is_gone = true;
                report_action(s->ctx, "evict", victim->name, "%s",
                              eviction_reason(s->ctx->arena, lease));
            }
        }
    }
    lease->evictions.count = 0;
}

static void predict_errand(struct sweep *s, struct errand *errand)
{
    struct summary_list others = summarise(s);
    errand->facts.others = &others;
    if (lock_is_held(s->ctx->store, LOCK_LEASE, errand->lease->name))
        return;
    for (int count = 0; count < MOST_CHORES; count++) {
        struct chore chore = next_chore(s->ctx, errand->lease, &errand->facts);
        if (!chore.kind)
            break;
        chore_predict(s->ctx, errand->lease, chore, &errand->facts);
        predict_evictions(s, errand->lease);
    }
    errand->facts.others = NULL;
}

static void report_domains(const struct context *ctx, const struct lease *lease)
{
    FOR_EACH(plan, lease->current.plans) {
        const char *domain = spec_service(&lease->current.spec, plan->service)->domain;
        if (domain && !plan->domain_is_routed && lease->status == STATUS_READY &&
            ctx->config->ingress.enabled && domain_resolves(&ctx->config->ingress, domain))
            report_action(ctx, "notice", lease->name, "%s resolves now; `fred update %s` routes it",
                          domain, lease->name);
    }
}

/*
 * With caps, one lease's close depends on the others', and only in turn do they match the dry run.
 */
static bool sweep_leases(struct sweep *s, struct error *err)
{
    const struct config *config = s->ctx->config;
    FOR_EACH(lease, s->leases) {
        AUTO_ERROR(cause);
        struct errand errand = {lease};
        if (!facts_from_survey(s->ctx, &s->survey, lease, !s->request.leases_only, &errand.facts,
                               &cause))
            note_lease_failure(s, lease->name, &cause);
        if (next_chore(s->ctx, lease, &errand.facts).kind)
            *APPEND(s->ctx->arena, s->errands) = errand;
        else if (!s->request.leases_only)
            report_domains(s->ctx, lease);
    }
    if (!s->request.dry_run)
        return parallel_run(
            &s->work, s->errands.count,
            config->max_retained_per_tenant || config->max_retained_disk_mb ? 0 : ENGINE_THREADS,
            err);
    FOR_EACH(errand, s->errands)
        predict_errand(s, errand);
    return true;
}

static bool expire_snapshots(struct sweep *s, struct snapshot_list *kept, struct error *err)
{
    const struct context *ctx = s->ctx;
    struct snapshot_list all;
    size_t failures = s->result->failures.count;
    if (!snapshot_load_all(ctx, NULL, &all, &s->result->failures, err))
        return false;
    s->is_complete = s->is_complete && s->result->failures.count == failures;
    FOR_EACH(snapshot, all) {
        AUTO_ERROR(cause);
        bool expired = deadline_passed(snapshot->expires_at);
        if (expired &&
            (s->request.dry_run || snapshot_delete_if_expired(ctx, snapshot, &expired, &cause)) &&
            expired)
            report_action(ctx, "destroy", snapshot_ref_text(ctx->arena, snapshot),
                          "its deadline passed");
        else
            *APPEND(ctx->arena, *kept) = *snapshot;
        if (cause.kind && cause.kind != ERROR_NOT_FOUND)
            note_failure(s, snapshot->lease, &cause);
    }
    return true;
}

/* Everything is looked at afresh under the lock: the engines first, then the records. */
static bool collect(struct sweep *s, struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_CLOSE int lock = -1;
    AUTO_SURVEY(survey);
    struct context ctx = context_in(s->ctx, &arena);
    struct garbage_input input = {.survey = &survey};
    struct unreadable_list unreadable = {0};
    struct unreadable_list failures = {0};
    struct garbage garbage;
    if (!lock_take(ctx.store, (struct lock_request){LOCK_OBJECTS, NULL, LOCK_EXCLUSIVE, SECOND / 2},
                   &lock, err))
        return forgive(err, ERROR_CONFLICT);
    survey_again(&ctx, &s->survey, &survey);
    if (!lease_load_all(&ctx, &input.leases, &unreadable, err) ||
        !snapshot_load_all(&ctx, NULL, &input.snapshots, &unreadable, err))
        return false;
    input.is_complete = !unreadable.count;
    if (!garbage_find(&ctx, &input, &garbage, &failures, err))
        return false;
    garbage_remove(&ctx, &garbage, false, &failures);
    FOR_EACH(failure, failures) {
        AUTO_ERROR(cause);
        unreadable_error(failure, &cause);
        note_failure(s, failure->name, &cause);
    }
    return true;
}

/* A sweep with nothing to collect takes no lock, and so holds nobody up. */
static bool sweep_garbage(struct sweep *s, struct error *err)
{
    struct garbage_input input = {.leases = s->leases, .survey = &s->survey};
    struct garbage garbage = {0};
    bool acted = s->errands.count && !s->request.dry_run;
    if (!expire_snapshots(s, &input.snapshots, err))
        return false;
    input.is_complete = s->is_complete;
    if (!acted && !garbage_find(s->ctx, &input, &garbage, &s->result->failures, err))
        return false;
    if (s->request.dry_run) {
        garbage_remove(s->ctx, &garbage, true, &s->result->failures);
        return true;
    }
    return ((!acted && garbage_is_empty(&garbage)) || collect(s, err)) &&
           garbage_prune_caches(s->ctx, s->leases, err);
}

bool reap_callbacks(const struct context *ctx, bool dry_run, struct error *err)
{
    struct string_list waiting;
    struct delivery_request request = {.dry_run = dry_run};
    if (!outbox_list(ctx, &waiting, err))
        return false;
    FOR_EACH(lease, waiting)
        if (lease == waiting.items || !text_equal(lease[-1], *lease))
            strings_add(ctx->arena, &request.leases, *lease);
    struct delivery_list done = outbox_deliver(ctx, request);
    FOR_EACH(delivery, done)
        report_action(ctx, delivery->was_dropped ? "drop" : "deliver", delivery->lease, "%s",
                      delivery->result);
    return true;
}

static void note_sites(struct sweep *s)
{
    struct arena *arena = s->ctx->arena;
    FOR_EACH(view, s->survey.sites) {
        if (view->failure.kind && (view->has_leases || !view->site.key))
            *APPEND(arena, s->result->failures) = view->failure;
        if (view->has_leases)
            sites_add(arena, &s->result->sites, &view->site);
    }
    FOR_EACH(swarm, s->survey.swarms)
        if (swarm->failure.kind)
            *APPEND(arena, s->result->failures) = swarm->failure;
}

static bool run_sweep(struct sweep *s, struct error *err)
{
    const struct context *ctx = s->ctx;
    if (!lease_load_all(ctx, &s->leases, &s->result->failures, err))
        return false;
    s->is_complete = !s->result->failures.count;
    survey_take(ctx, s->leases, SURVEY_EVERYTHING, &s->survey);
    note_sites(s);
    if (!sweep_leases(s, err) || !interrupt_check(err))
        return false;
    if (!s->request.leases_only && !sweep_garbage(s, err)) {
        if (err->kind == ERROR_INTERRUPTED)
            return false;
        note_failure(s, ctx->store->path, err);
        error_clear(err);
    }
    return s->request.leaves_callbacks || reap_callbacks(ctx, s->request.dry_run, err);
}

bool reap_sweep(const struct context *ctx, struct sweep_request request,
                struct sweep_result *result, struct error *err)
{
    struct sweep s = {{run_errand}, ctx, request, result, PTHREAD_MUTEX_INITIALIZER};
    *result = (struct sweep_result){0};
    bool ok = run_sweep(&s, err);
    survey_free(&s.survey);
    if (ok && !request.dry_run && !request.leases_only && !result->failures.count) {
        AUTO_JSON json_object *note = record_new();
        json_set_int(note, "time", wall_clock());
        cache_write(ctx->store, SWEEP_NOTE, note);
    }
    return ok;
}

int64_t last_good_sweep(const struct context *ctx)
{
    AUTO_JSON json_object *note = cache_read(ctx->store, SWEEP_NOTE);
    return json_get_int(note, "time", 0);
}
