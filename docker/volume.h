/* Named volumes of the engine's local driver. */
#pragma once

#include "docker/engine.h"

struct engine_volume {
    const char *name;
    const char *mountpoint; /* on the engine's host */
    struct pair_list labels;
};
DECLARE_LIST(engine_volume_list, struct engine_volume);

/*
 * With `host_path`, the volume is a handle on that directory, and removing it leaves the data.
 * If the name exists the engine returns that volume as it is, so check its labels.
 */
MUST_CHECK bool engine_volume_create(struct engine *engine, struct arena *arena, const char *name,
                                     struct pair_list labels, const char *host_path,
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
