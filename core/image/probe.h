/*
 * What can only be learned by looking into an image. The answers are cached, since images do not
 * change.
 */
#pragma once

#include "core/context.h"
#include "core/helper.h"
#include "docker/image.h"

struct probe_request {
    const struct image *image;
    struct helper_client client;
    const char *user;                /* from the spec, or NULL */
    struct string_list volume_paths; /* those of the image, and those that the spec declares */
    bool wants_idle_command;
    bool wants_writable_paths;
};

struct image_facts {
    const char *user; /* to tell the engine; NULL leaves the image's */
    int64_t uid;
    int64_t gid;
    struct string_list idle_command; /* empty if the image has nothing to idle on */
    struct string_list writable_paths;
    /* The volume and writable paths where a volume seeded from the image is the user's already. */
    struct string_list owned_paths;
};

MUST_CHECK bool image_probe(const struct context *ctx, struct engine *engine,
                            const struct probe_request *request, struct image_facts *facts,
                            struct error *err);

#define PROBE_CACHE_PREFIX "probe-"
