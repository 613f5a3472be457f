#include "core/lease/census.h"

#include <inttypes.h>
#include <string.h>
#include <sys/stat.h>

#include "state/record.h"
#include "util/file.h"

#define CACHE_NAME "census"

void resources_add(struct resources *sum, struct resources more)
{
    sum->cpu_millis += more.cpu_millis;
    sum->memory_mb += more.memory_mb;
    sum->disk_mb += more.disk_mb;
}

static struct resources held_at_rest(const struct lease *lease, enum status status)
{
    struct resources all = spec_resources(&lease->current.spec);
    if (status == STATUS_RETAINED)
        return (struct resources){.disk_mb =
                                      deployment_has_volumes(&lease->current) ? all.disk_mb : 0};
    if (!lease_owns_data(lease))
        return (struct resources){0};
    return status == STATUS_STOPPED ? (struct resources){.disk_mb = all.disk_mb} : all;
}

/* While an operation may still go either way, the lease holds enough for both. */
static struct resources held_by(const struct lease *lease)
{
    const struct intent *intent = &lease->intent;
    struct resources held = held_at_rest(lease, intent->operation ? intent->resume : lease->status);
    if (intent->operation != OPERATION_DEPLOY && intent->operation != OPERATION_START)
        return held;
    struct resources next = spec_resources(
        intent->operation == OPERATION_DEPLOY ? &intent->next.spec : &lease->current.spec);
    return (struct resources){max_i64(held.cpu_millis, next.cpu_millis),
                              max_i64(held.memory_mb, next.memory_mb),
                              max_i64(held.disk_mb, next.disk_mb)};
}

struct string_list spec_claims(struct arena *arena, const struct spec *spec)
{
    struct string_list claims = {0};
    FOR_EACH(service, spec->services) {
        if (service->domain)
            strings_add(arena, &claims, claim_of_domain(arena, service->domain));
        FOR_EACH(port, service->ports)
            if (port->host_port)
                strings_add(arena, &claims, claim_of_port(arena, port));
        FOR_EACH(mount, service->mounts)
            if (mount->kind == MOUNT_KIND_BIND && !mount->read_only)
                strings_add(arena, &claims, claim_of_bind(arena, mount));
    }
    return claims;
}

const char *claim_of_domain(struct arena *arena, const char *domain)
{
    return arena_printf(arena, "domain %s", domain);
}

const char *claim_of_port(struct arena *arena, const struct port_spec *port)
{
    return arena_printf(arena, "port %" PRId64 "%s", port->host_port, strchrnul(port->port, '/'));
}

const char *claim_of_bind(struct arena *arena, const struct mount_spec *mount)
{
    return arena_printf(arena, "bind %s", mount->source);
}

int64_t lease_retained_mb(const struct lease *lease, const struct retention *retention)
{
    return retention->archive ? 0 : held_at_rest(lease, STATUS_RETAINED).disk_mb;
}

static bool may_end(const struct lease *lease)
{
    FOR_EACH(plan, lease->current.plans)
        if (!deployment_lets_end(&lease->current, plan->service))
            return false;
    return lease->is_detached || (lease->status == STATUS_READY && !lease_is_attached_job(lease));
}

struct summary lease_summary(struct arena *arena, const struct lease *lease)
{
    const struct intent *intent = &lease->intent;
    const struct deployment *placed =
        intent->operation == OPERATION_DEPLOY ? &intent->next : &lease->current;
    bool is_retained = lease->status == STATUS_RETAINED;
    struct summary summary = {
        .name = lease->name,
        .id = lease->id,
        .tenant = lease->current.spec.tenant,
        .status = lease->status,
        .operation = intent->operation,
        .site = {.endpoint.address = placed->site.endpoint.address, .key = placed->site.key},
        .held = held_by(lease),
        .expires_at = lease->expires_at,
        .idle_limit = lease->current.spec.life.idle,
        .started_at = lease->started_at,
        .retained_at = lease->retained_at,
        .retained_until = lease->retained_until,
        .retained_by_hand = lease->retained_by_hand,
        .retained_mb = is_retained || intent->operation == OPERATION_RETAIN
                           ? lease_retained_mb(lease, &intent->retention)
                           : 0,
        .is_job = lease_is_attached_job(lease),
        .may_end = may_end(lease),
        .is_unsettled = lease_is_unsettled(lease),
        .callbacks = (int64_t)lease->callbacks.count,
    };
    summary.instances = summary.held.cpu_millis ? spec_instance_count(&placed->spec) : 0;
    if (!is_retained && lease_owns_data(lease))
        summary.claims = spec_claims(arena, &lease->current.spec);
    if (intent->operation == OPERATION_DEPLOY)
        strings_add_all(arena, &summary.claims, spec_claims(arena, &intent->next.spec));
    return summary;
}

static void code_summary(struct codec *c, struct summary *summary)
{
    int64_t operation = summary->operation;
    code_required_text(c, "stamp", &summary->stamp);
    code_required_text(c, "id", &summary->id);
    code_required_text(c, "tenant", &summary->tenant);
    CODE_ENUM(c, "status", &summary->status, status_names);
    code_int(c, "operation", &operation);
    summary->operation = (enum operation)operation;
    code_text(c, "address", &summary->site.endpoint.address);
    code_text(c, "key", &summary->site.key);
    code_int(c, "cpu", &summary->held.cpu_millis);
    code_int(c, "memory", &summary->held.memory_mb);
    code_int(c, "disk", &summary->held.disk_mb);
    code_int(c, "instances", &summary->instances);
    code_strings(c, "claims", &summary->claims);
    code_int(c, "expires", &summary->expires_at);
    code_int(c, "idle", &summary->idle_limit);
    code_int(c, "started", &summary->started_at);
    code_int(c, "retained", &summary->retained_at);
    code_int(c, "until", &summary->retained_until);
    code_bool(c, "by_hand", &summary->retained_by_hand);
    code_int(c, "retained_mb", &summary->retained_mb);
    code_bool(c, "job", &summary->is_job);
    code_bool(c, "may_end", &summary->may_end);
    code_bool(c, "unsettled", &summary->is_unsettled);
    code_int(c, "callbacks", &summary->callbacks);
}

/* NULL if the file is so new that another could yet be written with the same stamp. */
static const char *stamp_of(const struct context *ctx, const char *name)
{
    struct stat status;
    if (fstatat(ctx->store->fd, lease_path(ctx->arena, name), &status, 0) < 0 ||
        changed_just_now(&status))
        return NULL;
    return arena_printf(ctx->arena, "%jx %jx %jx.%lx", (uintmax_t)status.st_ino,
                        (uintmax_t)status.st_size, (uintmax_t)status.st_ctim.tv_sec,
                        (unsigned long)status.st_ctim.tv_nsec);
}

static bool recall(const struct context *ctx, json_object *cached, const char *stamp,
                   struct summary *summary)
{
    AUTO_ERROR(cause);
    if (!stamp || !text_equal(json_get_text(cached, "stamp"), stamp))
        return false;
    struct codec reader = codec_reader(cached, ctx->arena, &cause);
    code_summary(&reader, summary);
    return !cause.kind;
}

static void write_cache(const struct context *ctx, struct summary_list summaries)
{
    AUTO_JSON json_object *cache = record_new();
    json_object *leases = json_set_object(cache, "leases");
    FOR_EACH(summary, summaries) {
        if (summary->stamp) {
            struct codec writer = codec_writer(json_set_object(leases, summary->name));
            code_summary(&writer, summary);
        }
    }
    cache_write(ctx->store, CACHE_NAME, cache);
}

bool census_take(const struct context *ctx, struct summary_list *summaries,
                 struct unreadable_list *unreadable, struct error *err)
{
    /* Rewriting the cache costs more than parsing a few records again. */
    enum {
        MISSES_WORTH_A_WRITE = 16
    };
    AUTO_JSON json_object *cache = cache_read(ctx->store, CACHE_NAME);
    struct string_list names;
    size_t misses = 0;
    *summaries = (struct summary_list){0};
    if (!lease_names(ctx, &names, err))
        return false;
    FOR_EACH(name, names) {
        AUTO_ERROR(cause);
        struct summary summary = {.name = *name};
        struct lease lease;
        const char *stamp = stamp_of(ctx, *name);
        if (recall(ctx, json_get(json_get(cache, "leases"), *name), stamp, &summary)) {
            *APPEND(ctx->arena, *summaries) = summary;
        } else if (lease_load(ctx, *name, &lease, &cause)) {
            summary = lease_summary(ctx->arena, &lease);
            summary.stamp = stamp;
            misses += stamp != NULL;
            *APPEND(ctx->arena, *summaries) = summary;
        } else if (cause.kind != ERROR_NOT_FOUND) {
            unreadable_add(ctx->arena, unreadable, *name, &cause);
        }
    }
    if (misses >= MISSES_WORTH_A_WRITE)
        write_cache(ctx, *summaries);
    return true;
}
