/* Changes to a root filesystem, put back: as a cached image on top of the base. */
#pragma once

#include "core/lease/deployment.h"
#include "docker/load.h"
#include "docker/save.h"

/* Makes the chain one layer if it is getting long. The caller protects the new blobs. */
MUST_CHECK bool layers_flatten(const struct context *ctx, const struct image *base,
                               struct part_list *layers, struct error *err);

/* The ID of the image that is `base` with `layers` on it. Every copy of a snapshot shares it. */
MUST_CHECK bool layers_image(const struct context *ctx, struct engine *engine,
                             const struct image *base, struct part_list layers, const char **id,
                             struct error *err);

const char *restore_repository(const struct context *ctx);

/*
 * The engine would write out a hole's zeros, so layers with large ones are better unpacked by hand.
 */
bool layers_have_large_holes(struct part_list layers);

/* Unpacks the layers into the upper directory of a container that has not been started. */
MUST_CHECK bool layers_unpack(const struct context *ctx, struct part_list layers,
                              const char *upper_directory, struct error *err);

/* Parts as streams for the engine. Each is opened when its turn comes, to bound memory. */
struct layer_readers {
    struct part_reader *open;
};

void layer_readers_add(const struct context *ctx, struct layer_readers *readers,
                       struct part_list parts, struct layer_stream_list *streams);
void layer_readers_free(struct layer_readers *readers);
#define AUTO_LAYER_READERS(name) CLEANUP(layer_readers_free) struct layer_readers name = {0}

struct layer_stream_list saved_layer_streams(struct arena *arena, const struct saved_image *saved);
