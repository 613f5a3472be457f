/*
 * An image as a read-only mount. It is served from a volume that holds a copy, which works on
 * every engine and is shared by all who mount that image.
 */
#pragma once

#include "core/image/base.h"

/* The caller keeps the collector away until a container uses the volume. */
MUST_CHECK bool image_mount_volume(const struct context *ctx, struct engine *engine,
                                   struct image_request request, const char **volume_name,
                                   struct error *err);

#define MOUNT_CACHE_PREFIX "mount-"
