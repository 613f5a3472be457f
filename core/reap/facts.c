#include "core/reap/facts.h"

#include "core/labels.h"
#include "core/swarm.h"
#include "core/volume/host.h"

static bool knows_token(const struct lease *lease, const char *token)
{
    FOR_EACH(leftover, lease->leftovers)
        if (text_equal(leftover->token, token))
            return true;
    return text_equal(lease->current.token, token) || text_equal(lease->intent.next.token, token);
}

static struct container_list strays_among(struct arena *arena, const struct lease *lease,
                                          struct container_list containers)
{
    struct container_list strays = {0};
    FOR_EACH(container, containers)
        if (!knows_token(lease, pairs_get(container->labels, LABEL_DEPLOYMENT)))
            *APPEND(arena, strays) = *container;
    return strays;
}

/* With a survey it goes by that; without, it asks the engine. */
static bool volumes_are_gone(const struct context *ctx, const struct survey *survey,
                             const struct lease *lease, bool *gone, struct error *err)
{
    struct engine *engine = NULL;
    *gone = lease->status == STATUS_RETAINED && deployment_has_volumes(&lease->current);
    if (*gone && !survey &&
        !(site_engine(ctx, &lease->current.site, &engine, err) &&
          site_confirm(ctx, &lease->current.site, engine, err)))
        return false;
    FOR_EACH(volume, lease->current.volumes) {
        bool exists = survey && volume->name && map_get(&survey->volume_names, volume->name, NULL);
        if (!*gone || !volume->name)
            continue;
        if (volume->area.root ? !host_volume_exists(ctx, volume, &exists, err)
                              : !survey && !volume_exists(&(struct volume_access){ctx, engine},
                                                          volume, &exists, err))
            return false;
        *gone = !exists;
    }
    return true;
}

static bool hold_is_wrong(const struct context *ctx, const struct survey *survey,
                          const struct lease *lease)
{
    FOR_EACH(swarm, survey->swarms) {
        if (!lease->current.hold || swarm->failure.kind ||
            !text_equal(swarm->site.manager, lease->current.site.manager))
            continue;
        FOR_EACH(hold, swarm->holds)
            if (text_equal(hold->name, lease->current.hold))
                return !swarm_hold_fits(ctx, lease, hold);
        return true;
    }
    return false;
}

/* Those of one engine; the next sweep sees to any others. */
static void find_strays(struct arena *arena, const struct survey *survey, const struct lease *lease,
                        struct chore_facts *facts)
{
    struct container_list all = strays_among(arena, lease, survey_containers_of(survey, lease->id));
    FOR_EACH(view, survey->sites) {
        if (!view->engine || facts->strays.count)
            continue;
        facts->engine_of_strays = view->engine;
        FOR_EACH(stray, all)
            FOR_EACH(container, view->containers)
                if (text_equal(container->id, stray->id))
                    *APPEND(arena, facts->strays) = *stray;
    }
}

bool facts_from_survey(const struct context *ctx, const struct survey *survey,
                       const struct lease *lease, bool counts_missing, struct chore_facts *facts,
                       struct error *err)
{
    struct lease_view view = survey_lease(ctx->arena, survey, lease);
    *facts =
        (struct chore_facts){view.is_checked, view.containers, .counts_missing = counts_missing,
                             .hold_is_wrong = hold_is_wrong(ctx, survey, lease)};
    find_strays(ctx->arena, survey, lease, facts);
    if (!facts->is_checked || !counts_missing ||
        volumes_are_gone(ctx, survey, lease, &facts->volumes_are_gone, err))
        return true;
    facts->is_checked = false;
    return false;
}

bool facts_recheck(const struct context *ctx, const struct lease *lease, struct chore_facts *facts,
                   struct error *err)
{
    struct lease_containers found = {0};
    struct engine *engine;
    bool may_have_died = lease->status == STATUS_READY && !lease->intent.operation;
    if ((may_have_died &&
         !lease_find_containers(ctx, lease, &lease->current, &engine, &found, err)) ||
        (facts->volumes_are_gone &&
         !volumes_are_gone(ctx, NULL, lease, &facts->volumes_are_gone, err)))
        return false;
    facts->containers = found.own;
    facts->strays = strays_among(ctx->arena, lease, facts->strays);
    return true;
}
