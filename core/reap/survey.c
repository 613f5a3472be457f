#include "core/reap/survey.h"

#include "core/labels.h"
#include "core/swarm.h"
#include "util/workers.h"

void survey_free(struct survey *survey)
{
    map_free(&survey->by_label);
    map_free(&survey->holds_of_leases);
    map_free(&survey->volume_names);
}

static struct unreadable failure_of(struct arena *arena, const char *name,
                                    const struct error *cause)
{
    struct unreadable_list one = {0};
    unreadable_add(arena, &one, name, cause);
    return one.items[0];
}

static bool needs_engine(const struct deployment *deployment, enum survey_depth depth)
{
    return deployment->site.endpoint.address &&
           (deployment_has_containers(deployment) ||
            (depth == SURVEY_EVERYTHING && deployment_has_volumes(deployment)));
}

/*
 * An engine that is not named in any record is looked at only if it was asked for, or is all there
 * is.
 */
static void add_default_site(const struct context *ctx, struct site_list *sites)
{
    AUTO_ERROR(cause);
    struct site site = {0};
    if (!sites->count && (ctx->host || !ctx->config->swarm_manager) &&
        context_default_endpoint(ctx, &site.endpoint, &cause))
        sites_add(ctx->arena, sites, &site);
}

static void list_sites(const struct context *ctx, struct lease_list leases, enum survey_depth depth,
                       struct survey *survey)
{
    struct site_list sites = {0};
    FOR_EACH(lease, leases) {
        if (needs_engine(&lease->current, depth))
            sites_add(ctx->arena, &sites, &lease->current.site);
        if (needs_engine(&lease->intent.next, depth))
            sites_add(ctx->arena, &sites, &lease->intent.next.site);
    }
    size_t with_leases = sites.count;
    if (depth == SURVEY_EVERYTHING) {
        sites_add_remembered(ctx, &sites);
        add_default_site(ctx, &sites);
    }
    FOR_EACH(site, sites)
        *APPEND(ctx->arena, survey->sites) =
            (struct site_view){*site, .has_leases = site < sites.items + with_leases};
}

static const struct swarm_view *look_at_swarm(const struct context *ctx, enum survey_depth depth,
                                              struct survey *survey, const struct site *site)
{
    AUTO_ERROR(cause);
    FOR_EACH(known, survey->swarms)
        if (text_equal(known->site.manager, site->manager))
            return known;
    struct swarm_view *swarm = APPEND(ctx->arena, survey->swarms);
    swarm->site = *site;
    if (!swarm_manager(ctx, site, &swarm->manager, &cause) ||
        !swarm_nodes(swarm->manager, ctx->arena, &swarm->nodes, &cause) ||
        (depth == SURVEY_EVERYTHING &&
         !reservation_list(swarm->manager, ctx->arena, store_filter(ctx, NULL, NULL), &swarm->holds,
                           &cause)))
        swarm->failure = failure_of(ctx->arena, site->manager, &cause);
    return swarm;
}

static void look_at_swarms(const struct context *ctx, enum survey_depth depth,
                           struct survey *survey)
{
    AUTO_ERROR(cause);
    struct site configured;
    if (ctx->host)
        return;
    FOR_EACH(view, survey->sites)
        if (view->site.manager)
            view->node = swarm_find_node(look_at_swarm(ctx, depth, survey, &view->site)->nodes,
                                         view->site.node_id);
    if (depth == SURVEY_EVERYTHING && ctx->config->swarm_manager &&
        swarm_site(ctx, &configured, &cause))
        look_at_swarm(ctx, depth, survey, &configured);
}

struct surveyor {
    struct parallel work;
    const struct context *ctx;
    enum survey_depth depth;
    struct survey *survey;
};

static bool proves_site(const struct site_view *view)
{
    FOR_EACH(container, view->containers)
        if (text_equal(pairs_get(container->labels, LABEL_ENGINE), view->site.key))
            return true;
    FOR_EACH(volume, view->volumes)
        if (text_equal(pairs_get(volume->labels, LABEL_ENGINE), view->site.key))
            return true;
    return false;
}

static bool look_at_engine(const struct surveyor *s, struct site_view *view, struct error *err)
{
    const struct context *ctx = s->ctx;
    struct pair_list ours = store_filter(ctx, NULL, NULL);
    struct container_list listed;
    struct engine *engine;
    if (view->node && !view->node->is_up)
        return fail(err, ERROR_ENGINE, "the node %s is down", view->node->name);
    if (!site_engine(ctx, &view->site, &engine, err) ||
        !container_list(engine, ctx->arena, ours, &listed, err) ||
        (s->depth == SURVEY_EVERYTHING &&
         !engine_volume_list(engine, ctx->arena, ours, &view->volumes, err)))
        return false;
    view->engine = engine;
    FOR_EACH(container, listed)
        if (container_is_ours(container))
            *APPEND(ctx->arena, view->containers) = *container;
    return !view->has_leases || proves_site(view) || site_confirm(ctx, &view->site, engine, err);
}

static bool look_at_site(struct parallel *work, size_t index, struct error *err)
{
    const struct surveyor *s = CONTAINER_OF(work, struct surveyor, work);
    struct site_view *view = &s->survey->sites.items[index];
    if (!look_at_engine(s, view, err))
        view->failure = failure_of(s->ctx->arena, view->site.endpoint.address, err);
    return true;
}

static void add_to_group(struct arena *arena, struct survey *survey,
                         const struct container *container, const char *label)
{
    const char *value = text_or(pairs_get(container->labels, label), "");
    int64_t place = (int64_t)survey->groups.count;
    if (!map_get(&survey->by_label, value, &place)) {
        map_put(&survey->by_label, value, place);
        *APPEND(arena, survey->groups) = (struct container_list){0};
    }
    *APPEND(arena, survey->groups.items[place]) = *container;
}

struct container_list survey_containers_of(const struct survey *survey, const char *label_value)
{
    int64_t place;
    return label_value && map_get(&survey->by_label, label_value, &place)
               ? survey->groups.items[place]
               : (struct container_list){0};
}

static void index_site(struct arena *arena, struct survey *survey, const struct site_view *view)
{
    FOR_EACH(volume, view->volumes)
        map_put(&survey->volume_names, volume->name, 0);
    FOR_EACH(container, view->containers) {
        add_to_group(arena, survey, container, LABEL_DEPLOYMENT);
        add_to_group(arena, survey, container, LABEL_LEASE_ID);
    }
}

static void look_at_all(const struct context *ctx, enum survey_depth depth, struct survey *survey)
{
    enum {
        SITES_AT_ONCE = 64
    };
    AUTO_ERROR(never_set);
    struct surveyor surveyor = {{look_at_site}, ctx, depth, survey};
    look_at_swarms(ctx, depth, survey);
    require(parallel_run(&surveyor.work, survey->sites.count, SITES_AT_ONCE, &never_set));
    FOR_EACH(view, survey->sites)
        index_site(ctx->arena, survey, view);
}

void survey_take(const struct context *ctx, struct lease_list leases, enum survey_depth depth,
                 struct survey *survey)
{
    list_sites(ctx, leases, depth, survey);
    look_at_all(ctx, depth, survey);
    FOR_EACH(lease, leases) {
        map_put(&survey->holds_of_leases, text_or(lease->current.hold, ""), 0);
        map_put(&survey->holds_of_leases, text_or(lease->intent.next.hold, ""), 0);
    }
}

void survey_again(const struct context *ctx, const struct survey *earlier, struct survey *survey)
{
    FOR_EACH(view, earlier->sites)
        if (view->engine)
            *APPEND(ctx->arena, survey->sites) = (struct site_view){.site = view->site};
    look_at_all(ctx, SURVEY_EVERYTHING, survey);
}

const struct site_view *survey_site(const struct survey *survey, const struct site *site)
{
    FOR_EACH(view, survey->sites)
        if (text_equal(view->site.key, site->key) &&
            text_equal(view->site.endpoint.address, site->endpoint.address))
            return view;
    return NULL;
}

struct lease_view survey_lease(struct arena *arena, const struct survey *survey,
                               const struct lease *lease)
{
    const struct deployment *deployment = lease_deployment(lease);
    struct lease_view view = {
        lease, survey_site(survey, &deployment->site), true, {0}, {lease->status}};
    if (!needs_engine(deployment, SURVEY_EVERYTHING) || !view.site)
        return view;
    view.is_checked = !view.site->failure.kind;
    view.containers = survey_containers_of(survey, deployment->token);
    if (view.is_checked)
        view.seen = lease_observe(arena, lease, view.containers);
    return view;
}

bool lease_should_move(const struct lease_view *view)
{
    return view->site && view->site->node && text_equal(view->site->node->availability, "drain") &&
           deployment_has_containers(&view->lease->current);
}
