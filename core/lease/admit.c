#include "core/lease/admit.h"

#include <inttypes.h>

#include "core/lease/reclaim.h"
#include "util/interrupt.h"

enum {
    OVERCOMMIT_CPU = 4,
    WAIT_PAUSE = 200,
    ROUNDS_PER_LOOK = 10, /* at the engines, for leases that have ended */
    HOLDERS_NAMED = 3
};

enum dimension {
    DIMENSION_CPU,
    DIMENSION_MEMORY,
    DIMENSION_DISK,
    DIMENSION_COUNT
};

static int64_t amount(struct resources resources, enum dimension dimension)
{
    return dimension == DIMENSION_CPU      ? resources.cpu_millis
           : dimension == DIMENSION_MEMORY ? resources.memory_mb
                                           : resources.disk_mb;
}

static const char *describe(struct arena *arena, int64_t value, enum dimension dimension)
{
    if (dimension == DIMENSION_CPU)
        return arena_printf(arena, "%s CPU core%s", format_thousandths(arena, value),
                            value == 1000 ? "" : "s");
    return arena_printf(arena, "%s of %s", format_size(arena, value * MIB),
                        dimension == DIMENSION_MEMORY ? "memory" : "disk");
}

static const char *bare(struct arena *arena, int64_t value, enum dimension dimension)
{
    return dimension == DIMENSION_CPU ? format_thousandths(arena, value)
                                      : format_size(arena, value * MIB);
}

bool pool_size(const struct context *ctx, struct engine *engine, struct resources *size,
               struct error *err)
{
    const struct engine_info *info;
    *size = ctx->config->pool;
    if (!engine_info(engine, &info, err))
        return false;
    size->cpu_millis = size->cpu_millis ? size->cpu_millis : info->cpus * OVERCOMMIT_CPU * 1000;
    size->memory_mb = size->memory_mb ? size->memory_mb : info->memory_bytes / MIB;
    return true;
}

/* A limit, and the leases that count against it. */
struct account {
    const char *name;
    struct resources size;
    struct summary_list holders;
};

struct admission {
    const struct context *ctx;
    struct lease *lease;
    bool only_looks;
    struct summary wanted;
    struct resources pool;
    bool can_ever_fit;
    size_t overdue;
    size_t unreadable;
};

static const char *name_holders(struct arena *arena, struct summary_list holders,
                                enum dimension dimension)
{
    struct string_list named = {0};
    size_t count = 0;
    FOR_EACH(holder, holders)
        count += amount(holder->held, dimension) > 0;
    while (named.count < min_size(count, HOLDERS_NAMED)) {
        struct summary *largest = holders.items;
        FOR_EACH(holder, holders)
            if (amount(holder->held, dimension) > amount(largest->held, dimension))
                largest = holder;
        strings_add(arena, &named,
                    arena_printf(arena, "%s (%s%s)", largest->name,
                                 bare(arena, amount(largest->held, dimension), dimension),
                                 largest->status == STATUS_RETAINED ? ", retained" : ""));
        largest->held = (struct resources){0};
    }
    const char *more =
        count > named.count ? arena_printf(arena, " and %zu more", count - named.count) : "";
    return count ? arena_printf(arena, "; the rest is held by %s%s",
                                strings_join(arena, named, ", "), more)
                 : "";
}

static bool check_account(struct admission *a, struct arena *arena, const struct account *account,
                          struct resources had, struct error *err)
{
    struct resources used = {0};
    FOR_EACH(holder, account->holders)
        resources_add(&used, holder->held);
    for (enum dimension d = 0; d < DIMENSION_COUNT; d++) {
        int64_t size = amount(account->size, d);
        int64_t asked = amount(a->wanted.held, d);
        /* A limit that has been lowered takes nothing away from a lease that is not growing. */
        if (!size || asked <= amount(had, d) || amount(used, d) + asked <= size)
            continue;
        a->can_ever_fit = asked <= size;
        if (!a->can_ever_fit) {
            error_set(err, ERROR_CAPACITY, "%s has no room for %s: it has %s in all", account->name,
                      describe(arena, asked, d), bare(arena, size, d));
            return fail_hint(err, "ask for less, or raise the limit in the config");
        }
        error_set(err, ERROR_CAPACITY, "%s has no room for %s: %s of %s is free%s", account->name,
                  describe(arena, asked, d), bare(arena, max_i64(size - amount(used, d), 0), d),
                  bare(arena, size, d), name_holders(arena, account->holders, d));
        return fail_hint(err,
                         "remove or stop a lease, ask for less, or queue with --wait-capacity");
    }
    return true;
}

static bool check_domains(const struct summary *wanted, const struct summary *other,
                          struct error *err)
{
    FOR_EACH(claim, wanted->claims)
        if (text_starts_with(*claim, "domain ") && strings_contain(other->claims, *claim))
            return fail(err, ERROR_CONFLICT, "the %s is taken by lease '%s'", *claim, other->name);
    return true;
}

bool summary_is_overdue(const struct summary *summary, int64_t by)
{
    return summary->expires_at && summary->status != STATUS_RETAINED &&
           deadline_passed(summary->expires_at + by);
}

static bool try_to_admit(struct admission *a, struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_CLOSE int lock = -1;
    struct context ctx = context_in(a->ctx, &arena);
    struct account pool = {"the pool", a->pool, {0}};
    struct account quota = {arena_printf(&arena, "the quota of tenant '%s'", a->wanted.tenant),
                            ctx.config->tenant_quota,
                            {0}};
    struct summary_list all;
    struct unreadable_list unreadable = {0};
    struct summary before = {0};
    if (!context_lock(&ctx, LOCK_POOL, NULL, LOCK_EXCLUSIVE, &lock, err) ||
        !census_take(&ctx, &all, &unreadable, err))
        return false;
    a->overdue = 0;
    a->unreadable = unreadable.count;
    FOR_EACH(other, all) {
        if (text_equal(other->name, a->wanted.name)) {
            before = *other;
            continue;
        }
        if (!check_domains(&a->wanted, other, err))
            return false;
        a->overdue += summary_is_overdue(other, LONG_OVERDUE);
        if (sites_are_one(&other->site, &a->wanted.site))
            *APPEND(&arena, pool.holders) = *other;
        if (text_equal(other->tenant, a->wanted.tenant))
            *APPEND(&arena, quota.holders) = *other;
    }
    struct resources had_here =
        sites_are_one(&before.site, &a->wanted.site) ? before.held : (struct resources){0};
    /* First what could never fit, so that nobody waits for it. */
    return check_account(a, &arena, &(struct account){pool.name, pool.size}, had_here, err) &&
           check_account(a, &arena, &quota, before.held, err) &&
           check_account(a, &arena, &pool, had_here, err) &&
           (a->only_looks || lease_save(a->ctx, a->lease, err));
}

/* In a Swarm, Swarm keeps the accounts of CPU and memory. */
static bool find_pool(struct admission *a, struct error *err)
{
    const struct lease *lease = a->lease;
    const struct site *site = lease->intent.operation == OPERATION_DEPLOY ? &lease->intent.next.site
                                                                          : &lease->current.site;
    struct engine *engine;
    if (!site->manager)
        return site_engine(a->ctx, site, &engine, err) && pool_size(a->ctx, engine, &a->pool, err);
    a->pool = site->key ? a->ctx->config->pool : (struct resources){0};
    return true;
}

static bool admit(struct admission *a, int64_t wait, struct error *err)
{
    const struct context *ctx = a->ctx;
    int64_t start = steady_clock();
    a->wanted = lease_summary(ctx->arena, a->lease);
    a->can_ever_fit = true;
    if (!find_pool(a, err))
        return false;
    for (int64_t round = 0; !try_to_admit(a, err); round++) {
        if (err->kind != ERROR_CAPACITY || !a->can_ever_fit)
            return false;
        /* Someone else may be closing the same leases, so there is always one more try. */
        if (round && wait != NEVER && steady_clock() - start >= wait)
            return false;
        if (!reclaim_room(ctx, a->lease->name, round % ROUNDS_PER_LOOK == 0) && round) {
            ctx->reporter->progress(ctx->reporter,
                                    (struct progress){.label = "waiting for capacity"});
            if (!interruptible_sleep(WAIT_PAUSE, err))
                return false;
        }
        error_clear(err);
    }
    report_progress_end(ctx->reporter);
    return true;
}

bool lease_await_room(const struct context *ctx, struct lease *lease, int64_t wait,
                      struct error *err)
{
    return admit(&(struct admission){ctx, lease, .only_looks = true}, wait, err);
}

bool lease_admit(const struct context *ctx, struct lease *lease, int64_t wait, struct error *err)
{
    struct admission a = {ctx, lease};
    if (!admit(&a, wait, err))
        return false;
    if (a.unreadable)
        warning(ctx,
                "%zu record%s cannot be read, so the pool may be fuller than it seems; see `fred "
                "doctor`",
                a.unreadable, plural((int64_t)a.unreadable));
    if (a.overdue && lease->intent.is_new)
        warning(ctx, "%zu lease%s long past the deadline: nothing runs `fred reap` on %s",
                a.overdue, a.overdue == 1 ? " is" : "s are", ctx->store->path);
    return true;
}
