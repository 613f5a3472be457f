#include "core/reap/orphans.h"

#include <string.h>

#include "core/labels.h"
#include "core/volume/host.h"
#include "util/file.h"

static void note_volumes(struct map *owned, struct volume_list volumes)
{
    FOR_EACH(volume, volumes)
        if (volume->name)
            map_put(owned, volume->name, 0);
}

static bool list_owned(const struct context *ctx, struct map *owned,
                       struct unreadable_list *unreadable, struct error *err)
{
    AUTO_CLOSE int pool = -1;
    struct lease_list leases;
    if (!context_lock(ctx, LOCK_POOL, NULL, LOCK_EXCLUSIVE, &pool, err) ||
        !lease_load_all(ctx, &leases, unreadable, err))
        return false;
    FOR_EACH(lease, leases) {
        map_put(owned, lease->id, 0);
        note_volumes(owned, lease->current.volumes);
        note_volumes(owned, lease->intent.next.volumes);
        FOR_EACH(leftover, lease->leftovers)
            note_volumes(owned, leftover->volumes);
    }
    return true;
}

static struct orphan orphan_of(const char *name, struct pair_list labels,
                               const struct site_view *site)
{
    return (struct orphan){name,
                           pairs_get(labels, LABEL_LEASE),
                           pairs_get(labels, LABEL_LEASE_ID),
                           site,
                           NULL,
                           {.name = name}};
}

/* An area is named PREFIX, the lease, a hyphen and a random part. */
static const char *lease_of_area(const struct context *ctx, const struct host_area *area)
{
    const char *rest = text_or(text_after(area->name, host_area_prefix(ctx)), "");
    const char *hyphen = strrchr(rest, '-');
    return hyphen ? arena_strndup(ctx->arena, rest, (size_t)(hyphen - rest)) : NULL;
}

static void add_host_orphan(const struct context *ctx, const struct volume *volume,
                            struct orphan_list *orphans)
{
    FOR_EACH(orphan, *orphans) {
        if (text_equal(orphan->name, volume->name)) {
            orphan->volume = *volume;
            return;
        }
    }
    *APPEND(ctx->arena, *orphans) =
        (struct orphan){volume->name, lease_of_area(ctx, &volume->area), .volume = *volume};
}

bool orphans_find(const struct context *ctx, const struct survey *survey,
                  struct orphan_search *search, struct error *err)
{
    AUTO_MAP(owned);
    struct volume_list on_host;
    *search = (struct orphan_search){0};
    if (!host_volume_list(ctx, &on_host, err) || !list_owned(ctx, &owned, &search->unreadable, err))
        return false;
    /* Each is marked as it is listed, since two sites may be one engine. */
    FOR_EACH(site, survey->sites) {
        FOR_EACH(container, site->containers) {
            struct orphan orphan = orphan_of(container->name, container->labels, site);
            orphan.container = container;
            if (has_role(container->labels, ROLE_LEASE) &&
                !map_get(&owned, text_or(orphan.lease_id, ""), NULL) &&
                map_put(&owned, container->id, 0))
                *APPEND(ctx->arena, search->orphans) = orphan;
        }
    }
    FOR_EACH(site, survey->sites)
        FOR_EACH(volume, site->volumes)
            if (has_role(volume->labels, ROLE_LEASE) && !map_get(&owned, volume->name, NULL) &&
                map_put(&owned, arena_printf(ctx->arena, "listed %s", volume->name), 0))
                *APPEND(ctx->arena, search->orphans) =
                    orphan_of(volume->name, volume->labels, site);
    FOR_EACH(volume, on_host)
        if (!map_get(&owned, volume->name, NULL))
            add_host_orphan(ctx, volume, &search->orphans);
    return true;
}

/* What is left of a damaged record may still show its ID, or the names of its volumes. */
static bool record_mentions(const struct context *ctx, const char *name,
                            const struct orphan *orphan)
{
    const char *text = file_peek(ctx->arena, arena_printf(ctx->arena, "%s/%s", ctx->store->path,
                                                          lease_path(ctx->arena, name)));
    return text_contains(text, orphan->name) ||
           (orphan->lease_id &&
            text_contains(text, arena_printf(ctx->arena, "\"id\":\"%s\"", orphan->lease_id)));
}

/* A volume keeps the label that it was made with, even when it is restored under another name. */
const char *orphan_owner(const struct context *ctx, const struct orphan_search *search,
                         const struct orphan *orphan)
{
    const char *owner = orphan->lease;
    FOR_EACH(other, search->orphans)
        if (other->container && orphan->lease_id && text_equal(other->lease_id, orphan->lease_id))
            owner = other->lease;
    FOR_EACH(record, search->unreadable)
        if (record_mentions(ctx, record->name, orphan))
            owner = record->name;
    return owner;
}

static bool remove_orphan(const struct context *ctx, const struct orphan *orphan, struct error *err)
{
    if (orphan->container)
        return container_remove(orphan->site->engine, orphan->container->id, err);
    return orphan->site ? volume_remove(ctx, orphan->site->engine, &orphan->volume, err)
                        : host_volume_remove(ctx, &orphan->volume, err);
}

bool orphans_purge(const struct context *ctx, const char *name, size_t *count, struct error *err)
{
    AUTO_SURVEY(survey);
    struct lease_list leases;
    struct unreadable_list unreadable = {0};
    struct orphan_search search;
    if (!lease_load_all(ctx, &leases, &unreadable, err))
        return false;
    survey_take(ctx, leases, SURVEY_EVERYTHING, &survey);
    if (!orphans_find(ctx, &survey, &search, err))
        return false;
    FOR_EACH(orphan, search.orphans) {
        if (!text_equal(orphan_owner(ctx, &search, orphan), name))
            continue;
        ++*count;
        if (!remove_orphan(ctx, orphan, err))
            return false;
    }
    FOR_EACH(site, survey.sites) {
        if (!site->engine && !*count) {
            unreadable_error(&site->failure, err);
            return fail_hint(err, "its containers and volumes may be there; --forget drops the "
                                  "record without looking");
        }
    }
    return true;
}
