/* Images. A `name` is an ID or a reference that has passed reference_parse(). */
#pragma once

#include "docker/container.h"

struct image {
    const char *id;
    struct string_list tags;
    struct string_list digests; /* REPOSITORY@DIGEST */
    struct pair_list labels;

    /* Only from image_inspect(). */
    struct string_list layers; /* the same on every engine, unlike the ID */
    const char *platform;      /* "linux/amd64", or with a variant "linux/arm/v7" */
    const char *user;
    const char *workdir;
    struct string_list env;
    struct string_list entrypoint;
    struct string_list command;
    struct string_list volumes;
    struct health_check health;
    const char *config; /* for image_load_on_top() */
};
DECLARE_LIST(image_list, struct image);

MUST_CHECK bool image_inspect(struct engine *engine, struct arena *arena, const char *name,
                              struct image *image, struct error *err);
MUST_CHECK bool image_list(struct engine *engine, struct arena *arena, struct image_list *images,
                           struct error *err);
MUST_CHECK bool image_tag(struct engine *engine, const char *name, const char *repository,
                          const char *tag, struct error *err);

/*
 * Removes a tag, and the image with its last one. A missing one is a success; one in use is
 * ERROR_CONFLICT. The engine takes every container's lock for this, so one that is wedged makes it
 * time out.
 */
MUST_CHECK bool image_remove(struct engine *engine, const char *name, struct error *err);
