/* A container that is never started: a window on an image, a volume or a directory of the host. */
#pragma once

#include "core/context.h"
#include "docker/container.h"

struct helper {
    const struct context *ctx;
    struct engine *engine;
    const char *id;
    const char *mounted_at; /* a random path, so that no image can have put a link there */
    int protection;
};

#define AUTO_HELPER(name) CLEANUP(helper_close) struct helper name = {.protection = -1}

/* The lease that a helper works for. Zeroed, there is none. */
struct helper_client {
    const char *group;
    const char *lease;
    const char *tenant;
};

struct helper_request {
    const char *image;
    struct helper_client client;
    const struct mount *mount; /* its target is chosen here; may be NULL */
    const char *user;          /* NULL for root */
};

MUST_CHECK bool helper_open(const struct context *ctx, struct engine *engine,
                            struct helper_request request, struct helper *helper,
                            struct error *err);

/* One that cannot be removed now is left to reap. */
void helper_close(struct helper *helper);

/* Where the engine would mount the image's VOLUME `path`. */
const char *image_volume_path(struct arena *arena, const char *path);
