/* Making an image from layers. The archive is built here, so it holds no tag but the one given. */
#pragma once

#include "docker/image.h"
#include "util/stream.h"

enum layer_compression {
    LAYER_PLAIN,
    LAYER_GZIP,
    LAYER_ZSTD
};
enum layer_compression layer_compression_of(struct bytes start);

struct layer_stream {
    struct reader *reader; /* a tar, perhaps gzipped; NULL for a layer that the engine has */
    int64_t size;
    /* Of a layer that the engine has, as it stores it. */
    const char *digest;
    enum layer_compression compression;
};
DECLARE_LIST(layer_stream_list, struct layer_stream);

/* Loads an image that image_save() gave. */
MUST_CHECK bool image_load(struct engine *engine, const char *config,
                           struct layer_stream_list layers, const char *tag, struct error *err);

struct derived_image {
    const struct image *base;
    /* One for each of the base's layers, which Docker needs no reader for, then the new ones. */
    struct layer_stream_list layers;
    struct pair_list labels;
    const char *tag;
};

MUST_CHECK bool image_load_on_top(struct engine *engine, const struct derived_image *image,
                                  struct error *err);
