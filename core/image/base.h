/* Getting the image that a service starts from, keeping it, and finding it again. */
#pragma once

#include "core/lease/deployment.h"
#include "core/snapshot/chunker.h"
#include "docker/image.h"

enum pull_policy {
    PULL_MISSING,
    PULL_ALWAYS,
    PULL_NEVER
};

struct image_request {
    const char *reference;
    const char *platform; /* may be NULL */
    enum pull_policy pull;
    int64_t timeout; /* for a pull, if it is to be shorter than the config's; or 0 */
};

/* Fails with ERROR_IMAGE. */
MUST_CHECK bool image_obtain(const struct context *ctx, struct engine *engine,
                             struct image_request request, struct image *image, struct error *err);

struct base_image base_of(struct arena *arena, const char *reference, const struct image *image);

/*
 * Finds the image with the layers and settings of `base`: on the engine, in the blob store, in its
 * registry by digest, or on the engine at `elsewhere`. Never takes another that has its tag now.
 */
MUST_CHECK bool base_find(const struct context *ctx, struct engine *engine,
                          struct image_request request, const struct base_image *base,
                          const struct site *elsewhere, struct image *image, struct error *err);

/* Tags the image, so that a rebuild does not leave it to be pruned. */
MUST_CHECK bool base_keep(const struct context *ctx, struct engine *engine,
                          const struct base_image *base, struct error *err);

/* The repository of those tags, and the tag for `base`. */
const char *base_repository(const struct context *ctx);
const char *base_tag(const struct base_image *base);

/* Puts the image with the ID `image_id` into the blob store, as base->saved_*. */
MUST_CHECK bool base_save(const struct context *ctx, struct engine *engine, const char *image_id,
                          struct blob_target *target, struct base_image *base, struct error *err);
