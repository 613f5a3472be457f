#include "core/helper.h"

#include "core/labels.h"
#include "docker/image.h"
#include "util/digest.h"
#include "util/interrupt.h"
#include "util/path.h"

const char *image_volume_path(struct arena *arena, const char *path)
{
    return path_resolve(arena, "/", path);
}

bool helper_open(const struct context *ctx, struct engine *engine, struct helper_request request,
                 struct helper *helper, struct error *err)
{
    struct arena *arena = ctx->arena;
    struct image image;
    struct string_list warnings;
    const char *token = random_hex(arena, 16);
    struct container_config config = {
        .name = arena_printf(arena, "fred-helper-%s", token),
        .entrypoint = STRINGS("/never-started"),
        .labels = object_labels(ctx, ROLE_HELPER),
        .user = text_or(request.user, "0:0"),
        .workdir = "/",
        .keeps_no_logs = true,
    };
    *helper = (struct helper){.ctx = ctx,
                              .engine = engine,
                              .mounted_at = arena_printf(arena, "/fred-%s", token),
                              .protection = -1};
    if (!protect_objects(ctx, &helper->protection, err) ||
        !image_inspect(engine, arena, request.image, &image, err))
        return false;
    config.image = image.id;
    pairs_set(arena, &config.labels, LABEL_CONTAINER, config.name);
    pairs_set(arena, &config.labels, LABEL_GROUP, text_or(request.client.group, ""));
    pairs_set(arena, &config.labels, LABEL_LEASE, text_or(request.client.lease, ""));
    pairs_set(arena, &config.labels, LABEL_TENANT, text_or(request.client.tenant, ""));
    /* Keeps the engine from making volumes for these, and leaves the image's files in view. */
    FOR_EACH(path, image.volumes)
        pairs_set(arena, &config.tmpfs, image_volume_path(arena, *path), "");
    if (request.mount) {
        *APPEND(arena, config.mounts) = *request.mount;
        config.mounts.items[0].target = helper->mounted_at;
    }
    return container_create(engine, arena, &config, ctx->config->create_timeout, &helper->id,
                            &warnings, err) ||
           fail_while(err, "cannot make a helper container");
}

void helper_close(struct helper *helper)
{
    UNINTERRUPTED;
    AUTO_ERROR(cause);
    if (helper->id && !container_remove(helper->engine, helper->id, &cause))
        warning(helper->ctx, "a helper container is left for `fred reap`: %s", cause.message);
    helper->id = NULL;
    close_fd(&helper->protection);
}
