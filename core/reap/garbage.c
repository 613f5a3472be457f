#include "core/reap/garbage.h"

#include <string.h>

#include "core/image/base.h"
#include "core/image/layers.h"
#include "core/image/mount.h"
#include "core/image/probe.h"
#include "core/labels.h"
#include "core/snapshot/scan.h"
#include "docker/network.h"
#include "state/record.h"

struct finder {
    const struct context *ctx;
    const struct garbage_input *input;
    struct garbage *garbage;
    struct map wanted;    /* blobs, base tags, holds and deployment tokens */
    struct map lease_ids; /* of every record, gone or not */
    struct map listed;    /* two sites may be one engine */
};

static void free_finder(struct finder *f)
{
    map_free(&f->wanted);
    map_free(&f->lease_ids);
    map_free(&f->listed);
}

static void want_deployment(struct finder *f, const struct deployment *deployment)
{
    AUTO_ARENA(scratch);
    struct part_list parts = deployment_parts(&scratch, deployment);
    FOR_EACH(part, parts)
        FOR_EACH(blob, part->blobs)
            map_put(&f->wanted, blob->hex, 0);
    FOR_EACH(plan, deployment->plans)
        map_put(&f->wanted,
                arena_printf(&scratch, "%s:%s", base_repository(f->ctx), base_tag(&plan->base)), 0);
    map_put(&f->wanted, text_or(deployment->hold, ""), 0);
    map_put(&f->wanted, text_or(deployment->token, ""), 0);
}

static void list_wanted(struct finder *f)
{
    FOR_EACH(lease, f->input->leases) {
        map_put(&f->lease_ids, lease->id, 0);
        if (!lease->is_gone) {
            want_deployment(f, &lease->current);
            want_deployment(f, &lease->intent.next);
        }
    }
    FOR_EACH(snapshot, f->input->snapshots)
        want_deployment(f, &snapshot->contents);
}

static void add(struct finder *f, const struct site_view *site, struct garbage_item item)
{
    item.engine = site ? site->engine : item.engine;
    if (map_put(
            &f->listed,
            arena_printf(f->ctx->arena, "%s %s", site ? text_or(site->site.key, "") : "", item.id),
            0))
        *APPEND(f->ctx->arena, f->garbage->items) = item;
}

/*
 * Everything that the containers which stay are using. A deploy holds the collector off until it
 * has its containers.
 */
static void list_used(struct finder *f, const struct site_view *site, struct map *used,
                      struct map *leaving)
{
    FOR_EACH(container, site->containers) {
        bool is_replaced =
            map_get(&f->lease_ids, text_or(pairs_get(container->labels, LABEL_LEASE_ID), ""),
                    NULL) &&
            !map_get(&f->wanted, text_or(pairs_get(container->labels, LABEL_DEPLOYMENT), ""), NULL);
        if (has_role(container->labels, ROLE_HELPER))
            add(f, site,
                (struct garbage_item){GARBAGE_CONTAINER, NULL, container->id, container->name,
                                      "a helper that was left behind"});
        if (has_role(container->labels, ROLE_HELPER) || is_replaced) {
            map_put(leaving, container->id, 0);
            continue;
        }
        map_put(used, text_or(container->image_id, ""), 0);
        FOR_EACH(volume, container->volumes)
            map_put(used, *volume, 0);
        FOR_EACH(network, container->networks) {
            map_put(used, network->key, 0);
            map_put(used, network->value, 0);
        }
    }
}

static bool has_outsider(const struct network *network, const struct map *leaving)
{
    FOR_EACH(id, network->attached)
        if (!map_get(leaving, *id, NULL))
            return true;
    return false;
}

/* A network that a proxy has joined is not empty, and is left without a word. */
static bool find_networks(struct finder *f, const struct site_view *site, const struct map *used,
                          const struct map *leaving, size_t *count, struct error *err)
{
    struct network_list networks;
    if (!network_list(site->engine, f->ctx->arena, store_filter(f->ctx, NULL, NULL), &networks,
                      err))
        return false;
    *count += networks.count;
    FOR_EACH(network, networks) {
        struct network details = {0};
        if (map_get(used, network->name, NULL) || map_get(used, network->id, NULL))
            continue;
        if (!network_inspect(site->engine, f->ctx->arena, network->id, &details, err) &&
            !forgive(err, ERROR_NOT_FOUND))
            return false;
        if (details.id && !has_outsider(&details, leaving))
            add(f, site,
                (struct garbage_item){GARBAGE_NETWORK, NULL, network->id, network->name,
                                      "an empty network"});
    }
    return true;
}

static void find_tags(struct finder *f, const struct site_view *site, const struct image *image,
                      const struct map *used, size_t *count)
{
    FOR_EACH(full, image->tags) {
        /* Podman, and the containerd store, put a registry in front. */
        const char *slash = strrchr(*full, '/');
        const char *tag = slash ? slash + 1 : *full;
        bool is_restore = text_starts_with(text_after(tag, restore_repository(f->ctx)), ":");
        bool is_base = text_starts_with(text_after(tag, base_repository(f->ctx)), ":");
        *count += is_restore || is_base;
        if (!map_get(used, image->id, NULL) &&
            (is_restore || (is_base && f->input->is_complete && !map_get(&f->wanted, tag, NULL))))
            add(f, site,
                (struct garbage_item){GARBAGE_IMAGE, NULL, *full, tag,
                                      is_base ? "the tag on a base image that nothing needs"
                                              : "an unused restore image"});
    }
}

static bool find_images(struct finder *f, const struct site_view *site, const struct map *used,
                        size_t *count, struct error *err)
{
    struct image_list images;
    if (!image_list(site->engine, f->ctx->arena, &images, err))
        return false;
    FOR_EACH(image, images) {
        if (!image->tags.count && has_role(image->labels, ROLE_HELPER) &&
            text_equal(pairs_get(image->labels, LABEL_STORE), f->ctx->store->id)) {
            add(f, site,
                (struct garbage_item){GARBAGE_IMAGE, NULL, image->id, image->id,
                                      "a scratch image that was left behind"});
            ++*count;
        }
        find_tags(f, site, image, used, count);
    }
    return true;
}

static bool find_on_site(struct finder *f, const struct site_view *site, struct error *err)
{
    AUTO_MAP(used);
    AUTO_MAP(leaving);
    size_t objects = site->containers.count + site->volumes.count;
    size_t garbage_before = f->garbage->items.count;
    list_used(f, site, &used, &leaving);
    FOR_EACH(volume, site->volumes)
        if (has_role(volume->labels, ROLE_HELPER) ||
            (has_role(volume->labels, ROLE_CACHE) && !map_get(&used, volume->name, NULL)))
            add(f, site,
                (struct garbage_item){GARBAGE_VOLUME, NULL, volume->name, volume->name,
                                      has_role(volume->labels, ROLE_CACHE)
                                          ? "an unused copy of an image"
                                          : "a probe that was left behind"});
    if (!find_networks(f, site, &used, &leaving, &objects, err) ||
        !find_images(f, site, &used, &objects, err))
        return false;
    if (site->site.key && !f->ctx->host && objects == f->garbage->items.count - garbage_before)
        *APPEND(f->ctx->arena, f->garbage->deserted) = site->site;
    return true;
}

/* The holds were listed before the records were read, and a hold is recorded before it is made. */
static void find_holds(struct finder *f, const struct swarm_view *swarm)
{
    FOR_EACH(hold, swarm->holds)
        if (f->input->is_complete && !map_get(&f->wanted, hold->name, NULL) &&
            !map_get(&f->input->survey->holds_of_leases, hold->name, NULL))
            add(f, NULL,
                (struct garbage_item){GARBAGE_HOLD, swarm->manager, hold->name, hold->name,
                                      "a hold that no lease has"});
}

static bool find_blobs(struct finder *f, struct error *err)
{
    AUTO_ARENA(scratch);
    struct digest_list blobs = {0};
    if (f->input->is_complete && !blob_list(f->ctx->store, &scratch, &blobs, err))
        return false;
    FOR_EACH(blob, blobs) {
        struct blob_info info;
        if (map_get(&f->wanted, blob->hex, NULL))
            continue;
        *APPEND(f->ctx->arena, f->garbage->blobs) = *blob;
        f->garbage->blob_bytes += blob_stat(f->ctx->store, blob, &info) ? info.stored_size : 0;
    }
    return store_remove_abandoned(f->ctx->store, true, &f->garbage->temporary_files, err);
}

bool garbage_find(const struct context *ctx, const struct garbage_input *input,
                  struct garbage *garbage, struct unreadable_list *failures, struct error *err)
{
    CLEANUP(free_finder) struct finder f = {ctx, input, garbage};
    *garbage = (struct garbage){0};
    list_wanted(&f);
    FOR_EACH(site, input->survey->sites) {
        AUTO_ERROR(cause);
        if (site->engine && !find_on_site(&f, site, &cause))
            unreadable_add(ctx->arena, failures, site->site.endpoint.address, &cause);
    }
    FOR_EACH(swarm, input->survey->swarms)
        find_holds(&f, swarm);
    return find_blobs(&f, err);
}

bool garbage_is_empty(const struct garbage *garbage)
{
    return !garbage->items.count && !garbage->blobs.count && !garbage->temporary_files &&
           !garbage->deserted.count;
}

static bool remove_item(const struct garbage_item *item, struct error *err)
{
    switch (item->kind) {
    case GARBAGE_CONTAINER:
        return container_remove(item->engine, item->id, err);
    case GARBAGE_VOLUME:
        return engine_volume_remove(item->engine, item->id, err);
    case GARBAGE_NETWORK:
        return network_remove(item->engine, item->id, err);
    case GARBAGE_IMAGE:
        return image_remove(item->engine, item->id, err);
    case GARBAGE_HOLD:
        return reservation_remove(item->engine, item->id, err);
    }
    return true;
}

/* What someone else has started to use is theirs to keep for now. */
static bool is_in_use(const struct error *cause)
{
    return cause->kind == ERROR_CONFLICT || text_contains(cause->message, "active endpoints") ||
           text_contains(cause->message, "being used") || text_contains(cause->message, "in use");
}

static bool remove_files(const struct context *ctx, const struct garbage *garbage, bool dry_run,
                         struct error *err)
{
    size_t count = garbage->temporary_files;
    FOR_EACH(blob, garbage->blobs) {
        AUTO_ERROR(cause);
        if (!dry_run && !blob_remove(ctx->store, blob, &cause))
            error_move(err, &cause);
    }
    if (err->kind)
        return false;
    if (garbage->blobs.count)
        report_action(ctx, "free", "blobs", "%zu that nothing refers to, %s", garbage->blobs.count,
                      format_size(ctx->arena, garbage->blob_bytes));
    if (!dry_run && !store_remove_abandoned(ctx->store, false, &count, err))
        return false;
    if (count)
        report_action(ctx, "free", "tmp", "%zu file%s left behind", count, plural((int64_t)count));
    return true;
}

void garbage_remove(const struct context *ctx, const struct garbage *garbage, bool dry_run,
                    struct unreadable_list *failures)
{
    AUTO_ERROR(cause);
    bool all_went = !dry_run;
    if (!remove_files(ctx, garbage, dry_run, &cause))
        unreadable_add(ctx->arena, failures, "blobs", &cause);
    const struct engine *stalled = NULL;
    FOR_EACH(item, garbage->items) {
        /* Each further try would take as long, with the collector's lock held. */
        if (item->engine == stalled)
            continue;
        error_clear(&cause);
        if (dry_run || remove_item(item, &cause)) {
            report_action(ctx, "remove", item->name, "%s", item->reason);
            continue;
        }
        all_went = false;
        stalled = cause.kind == ERROR_ENGINE ? item->engine : stalled;
        error_prefix(&cause, "cannot remove %s", item->name);
        if (!is_in_use(&cause))
            unreadable_add(ctx->arena, failures, item->name, &cause);
    }
    FOR_EACH(site, garbage->deserted)
        if (all_went)
            site_forget(ctx, site);
}

bool garbage_prune_caches(const struct context *ctx, struct lease_list leases, struct error *err)
{
    AUTO_MAP(trees);
    struct string_list names;
    struct string_list caches = cache_list(ctx->store, ctx->arena, STAT_CACHE_PREFIX);
    FOR_EACH(lease, leases) {
        FOR_EACH(volume, lease->current.volumes)
            map_put(&trees, text_or(volume->name, ""), 0);
        FOR_EACH(instance, lease->current.instances)
            map_put(&trees, text_or(instance->container_name, ""), 0);
    }
    FOR_EACH(cache, caches)
        if (!map_get(&trees, *cache + strlen(STAT_CACHE_PREFIX), NULL))
            cache_remove(ctx->store, *cache);
    cache_expire(ctx->store, PROBE_CACHE_PREFIX, 30 * DAY);
    cache_expire(ctx->store, MOUNT_CACHE_PREFIX, 30 * DAY);
    return lease_names(ctx, &names, err) && lock_prune(ctx->store, names, err);
}
