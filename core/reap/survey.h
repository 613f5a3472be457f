/*
 * Looking at every engine once, with a number of requests that does not depend on the number of
 * leases.
 */
#pragma once

#include "core/lease/observe.h"
#include "core/lease/record.h"
#include "docker/swarm.h"
#include "docker/volume.h"
#include "util/map.h"

struct site_view {
    struct site site;
    struct engine *engine;     /* NULL if it could not be reached */
    struct unreadable failure; /* set if it could not be reached, or is not the site's engine */
    struct container_list containers;
    struct engine_volume_list volumes;
    const struct swarm_node *node;
    bool has_leases;
};
DECLARE_LIST(site_view_list, struct site_view);

struct swarm_view {
    struct site site; /* any that names the manager */
    struct engine *manager;
    struct unreadable failure;
    struct swarm_node_list nodes;
    struct reservation_list holds; /* only with SURVEY_EVERYTHING */
};
DECLARE_LIST(swarm_view_list, struct swarm_view);

struct survey {
    struct site_view_list sites;
    struct swarm_view_list swarms;
    struct map by_label;        /* places in `groups`, by deployment token and by lease ID */
    struct map holds_of_leases; /* which go with their lease, and so are not garbage of their own */
    struct map volume_names;
    struct {
        struct container_list *items;
        size_t count;
    } groups;
};

void survey_free(struct survey *survey);
#define AUTO_SURVEY(name) CLEANUP(survey_free) struct survey name = {0}

enum survey_depth {
    SURVEY_CONTAINERS, /* of the engines where these leases have some */
    SURVEY_EVERYTHING, /* volumes too, and every engine that this store has left anything on */
};

/* An engine that fails is noted in its view, and holds up no other. */
void survey_take(const struct context *ctx, struct lease_list leases, enum survey_depth depth,
                 struct survey *survey);

/* Looks afresh at the engines that `earlier` could reach. */
void survey_again(const struct context *ctx, const struct survey *earlier, struct survey *survey);

/* The containers of a deployment, by its token, or of a lease, by its ID. */
struct container_list survey_containers_of(const struct survey *survey, const char *label_value);

/* NULL if the site was not looked at. */
const struct site_view *survey_site(const struct survey *survey, const struct site *site);

struct lease_view {
    const struct lease *lease;
    const struct site_view *site; /* NULL if there was no need to look */
    bool is_checked;              /* or there was nothing to check */
    struct container_list containers;
    struct observation seen;
};

struct lease_view survey_lease(struct arena *arena, const struct survey *survey,
                               const struct lease *lease);

/* Whether the lease's node is being drained, so that it should be moved. */
bool lease_should_move(const struct lease_view *view);
