/* Named volumes of the engine's local driver. */
#pragma once

#include "docker/engine.h"

struct engine_volume {
    const char *name;
    const char *mountpoint; /* on the engine's host */
    struct pair_list labels;
};
DECLARE_LIST(engine_volume_list, struct engine_volume);

struct volume_config {
    const char *name;
    struct pair_list labels;
    /* If set, the volume is a handle on this directory, and removing it leaves the data. */
    const char *host_path;

    /* For Podman, which would otherwise change the root's owner, and seed it, at the first start.
     */
    int64_t uid;
    int64_t gid;
    bool may_be_seeded;
};

/* If the name exists the engine returns that volume as it is, so check its labels. */
MUST_CHECK bool engine_volume_create(struct engine *engine, struct arena *arena,
                                     const struct volume_config *config,
                                     struct engine_volume *volume, struct error *err);
MUST_CHECK bool engine_volume_inspect(struct engine *engine, struct arena *arena, const char *name,
                                      struct engine_volume *volume, struct error *err);
MUST_CHECK bool engine_volume_list(struct engine *engine, struct arena *arena,
                                   struct pair_list labels, struct engine_volume_list *volumes,
                                   struct error *err);

/* A missing one is a success; one that a container uses is ERROR_CONFLICT. */
MUST_CHECK bool engine_volume_remove(struct engine *engine, const char *name, struct error *err);

/* The bytes in each volume, as decimal text by name. The engine walks all of them for this. */
MUST_CHECK bool engine_volume_sizes(struct engine *engine, struct arena *arena,
                                    struct pair_list *sizes, struct error *err);
