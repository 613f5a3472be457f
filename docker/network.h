/* Bridge networks. Old engines allow two with one name, so they are used by ID. */
#pragma once

#include "docker/engine.h"

struct network {
    const char *id;
    const char *name;
    struct pair_list labels;
    struct string_list subnets;
    struct string_list attached; /* the IDs of running containers; only from network_inspect() */
};
DECLARE_LIST(network_list, struct network);

MUST_CHECK bool network_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                             struct network_list *networks, struct error *err);
MUST_CHECK bool network_inspect(struct engine *engine, struct arena *arena, const char *id,
                                struct network *network, struct error *err);

/* A subnet that overlaps another network's is ERROR_CONFLICT. */
MUST_CHECK bool network_create(struct engine *engine, struct arena *arena, const char *name,
                               const char *subnet, struct pair_list labels, const char **id,
                               struct error *err);

/* A missing one is a success. */
MUST_CHECK bool network_remove(struct engine *engine, const char *id, struct error *err);
