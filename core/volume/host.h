/*
 * Volumes that are directories of the host: ROOT/AREA/VOLUME.
 *
 * ROOT holds a marker from its first use on. Without the marker it is taken to be unmounted, and
 * every function here fails rather than find a volume missing.
 */
#pragma once

#include "core/volume/volume.h"

const char *host_volume_path(struct arena *arena, const struct volume *volume);

/*
 * Checks the config's volume root, marks it on first use, and fills in all of `area` but its name.
 */
MUST_CHECK bool host_root_prepare(const struct context *ctx, struct engine *engine,
                                  struct host_area *area, struct error *err);

MUST_CHECK bool host_root_check(const struct context *ctx, const char *root, struct error *err);

/* What the config says the root is on, or else what it really is on. */
MUST_CHECK bool host_root_filesystem(const struct context *ctx, enum volume_filesystem *filesystem,
                                     struct error *err);

MUST_CHECK bool host_volume_create(const struct context *ctx, const struct volume *volume,
                                   struct error *err);
MUST_CHECK bool host_volume_exists(const struct context *ctx, const struct volume *volume,
                                   bool *exists, struct error *err);

/* The area goes with its last volume. */
MUST_CHECK bool host_volume_remove(const struct context *ctx, const struct volume *volume,
                                   struct error *err);

MUST_CHECK bool host_area_resize(const struct context *ctx, const struct host_area *area,
                                 struct error *err);

/* This store's volumes under the config's root, with only their names and areas. */
MUST_CHECK bool host_volume_list(const struct context *ctx, struct volume_list *volumes,
                                 struct error *err);

/* How the names of this store's areas start. */
const char *host_area_prefix(const struct context *ctx);
