#include "core/image/base.h"

#include <string.h>

#include "core/image/layers.h"
#include "core/labels.h"
#include "core/snapshot/pack.h"
#include "docker/pull.h"
#include "docker/reference.h"
#include "docker/save.h"
#include "util/path.h"

/* A variant counts only if both name one. */
static bool suits_platform(const struct image *image, const char *platform)
{
    return !platform || path_within(image->platform, platform) ||
           path_within(platform, image->platform);
}

static bool pull(const struct context *ctx, struct engine *engine, const char *reference,
                 struct image_request request, struct error *err)
{
    int64_t usual = ctx->config->pull_timeout;
    return image_pull(engine, reference, request.platform,
                      request.timeout ? min_i64(request.timeout, usual) : usual, err);
}

bool image_obtain(const struct context *ctx, struct engine *engine, struct image_request request,
                  struct image *image, struct error *err)
{
    request.reference = reference_unambiguous(ctx->arena, request.reference);
    if (request.pull != PULL_ALWAYS) {
        bool found = image_inspect(engine, ctx->arena, request.reference, image, err);
        if (found ? suits_platform(image, request.platform) : !forgive(err, ERROR_NOT_FOUND))
            return found;
    }
    if (request.pull == PULL_NEVER) {
        error_set(err, ERROR_IMAGE, "the engine does not have the image %s%s%s", request.reference,
                  request.platform ? " for " : "", text_or(request.platform, ""));
        return fail_hint(err, "load it with `docker load`, or allow a pull with --pull missing");
    }
    if (!pull(ctx, engine, request.reference, request, err))
        return false;
    if (!image_inspect(engine, ctx->arena, request.reference, image, err))
        return err->kind == ERROR_NOT_FOUND &&
               fail(err, ERROR_IMAGE, "the pull of %s ended without the image", request.reference);
    /* The containerd store keeps every platform under one name, and prefers the host's. */
    return suits_platform(image, request.platform) ||
           fail(err, ERROR_IMAGE, "the engine would run %s for %s, not for %s", request.reference,
                image->platform, request.platform);
}

static const char *repository_of(struct arena *arena, const char *text)
{
    AUTO_ERROR(cause);
    struct reference reference;
    return reference_parse(arena, text, &reference, &cause) ? reference.repository : NULL;
}

/* A rebuild can change these and keep every layer. */
static const char *settings_of(struct arena *arena, const struct image *image)
{
    const struct string_list lists[] = {
        STRINGS(text_or(image->user, ""), text_or(image->workdir, "/")), image->env,
        image->entrypoint, image->command, image->volumes};
    AUTO_BUFFER(text);
    for (size_t i = 0; i < COUNT_OF(lists); i++) {
        FOR_EACH(item, lists[i])
            buffer_add(&text, *item, strlen(*item) + 1);
        buffer_add_text(&text, "\n");
    }
    struct digest digest = digest_of(text.data, text.length);
    return arena_strdup(arena, digest.hex);
}

/* Of the image's digests, only the one in the repository that was named can be pulled. */
struct base_image base_of(struct arena *arena, const char *reference, const struct image *image)
{
    struct base_image base = {
        .id = image->id, .layers = image->layers, .settings = settings_of(arena, image)};
    FOR_EACH(digest, image->digests)
        if (text_equal(repository_of(arena, *digest), repository_of(arena, reference)))
            base.digest = *digest;
    return base;
}

const char *base_repository(const struct context *ctx)
{
    return arena_printf(ctx->arena, "fred-base-%s", store_suffix(ctx));
}

const char *base_tag(const struct base_image *base)
{
    return text_or(text_after(base->id, "sha256:"), base->id);
}

bool base_keep(const struct context *ctx, struct engine *engine, const struct base_image *base,
               struct error *err)
{
    return image_tag(engine, base->id, base_repository(ctx), base_tag(base), err) ||
           forgive(err, ERROR_NOT_FOUND);
}

bool base_save(const struct context *ctx, struct engine *engine, const char *image_id,
               struct blob_target *target, struct base_image *base, struct error *err)
{
    AUTO_CLOSE int scratch = -1;
    struct saved_image saved;
    if (!store_make_scratch(ctx->store, &scratch, err) ||
        !image_save(engine, ctx->arena, image_id, scratch, &saved, err))
        return false;
    base->saved_config = saved.config;
    base->saved_layers = (struct part_list){0};
    FOR_EACH(layer, saved.layers)
        if (!pack_stream(target, &layer->reader, ctx->arena, APPEND(ctx->arena, base->saved_layers),
                         err))
            return false;
    return true;
}

struct search {
    const struct context *ctx;
    struct engine *engine;
    struct image_request request;
    const struct base_image *base;
    const struct site *elsewhere;
    struct image *image;
    bool found;
    const char *pull_failure;
};

static bool try_name(struct search *s, const char *name, struct error *err)
{
    if (s->found || !name)
        return true;
    if (!image_inspect(s->engine, s->ctx->arena, name, s->image, err))
        return forgive(err, ERROR_NOT_FOUND);
    s->found = strings_equal(s->image->layers, s->base->layers) &&
               (text_equal(s->image->id, s->base->id) ||
                text_equal(settings_of(s->ctx->arena, s->image), s->base->settings));
    return true;
}

/* Named by its config, not by the ID in the record: an imported record could claim any. */
static const char *tag_for_loading(const struct context *ctx, const char *config)
{
    struct digest digest = digest_of_text(config);
    return arena_printf(ctx->arena, "%s:%s", base_repository(ctx), digest.hex);
}

static bool try_blob_store(struct search *s, struct error *err)
{
    if (s->found || !s->base->saved_config)
        return true;
    const char *tag = tag_for_loading(s->ctx, s->base->saved_config);
    if (!try_name(s, tag, err) || s->found)
        return s->found;
    AUTO_LAYER_READERS(readers);
    struct layer_stream_list layers = {0};
    layer_readers_add(s->ctx, &readers, s->base->saved_layers, &layers);
    return image_load(s->engine, s->base->saved_config, layers, tag, err) && try_name(s, tag, err);
}

static bool try_registry(struct search *s, struct error *err)
{
    const char *digest = s->base->digest;
    if (s->found || !digest || s->request.pull == PULL_NEVER)
        return true;
    if (pull(s->ctx, s->engine, digest, s->request, err))
        return try_name(s, digest, err);
    s->pull_failure = arena_strdup(s->ctx->arena, err->message);
    return forgive(err, ERROR_IMAGE);
}

static bool try_other_engine(struct search *s, struct error *err)
{
    const struct context *ctx = s->ctx;
    AUTO_ERROR(cause);
    AUTO_CLOSE int scratch = -1;
    struct engine *other;
    struct saved_image saved;
    if (s->found || !s->elsewhere->endpoint.address ||
        !context_engine(ctx, &s->elsewhere->endpoint, &other, &cause) || other == s->engine)
        return true;
    if (!store_make_scratch(ctx->store, &scratch, err))
        return false;
    if (!image_save(other, ctx->arena, s->base->id, scratch, &saved, err))
        return forgive(err, ERROR_NOT_FOUND);
    const char *tag = tag_for_loading(ctx, saved.config);
    return image_load(s->engine, saved.config, saved_layer_streams(ctx->arena, &saved), tag, err) &&
           try_name(s, tag, err);
}

static bool try_every_image(struct search *s, struct error *err)
{
    struct image_list images = {0};
    if (!s->found && !image_list(s->engine, s->ctx->arena, &images, err))
        return false;
    FOR_EACH(image, images)
        if (!try_name(s, image->id, err))
            return false;
    return true;
}

bool base_find(const struct context *ctx, struct engine *engine, struct image_request request,
               const struct base_image *base, const struct site *elsewhere, struct image *image,
               struct error *err)
{
    struct search s = {ctx, engine, request, base, elsewhere, image, false, NULL};
    if (!try_name(&s, base->id, err) || !try_name(&s, base->digest, err) ||
        !try_blob_store(&s, err) || !try_name(&s, request.reference, err) ||
        !try_other_engine(&s, err) || !try_registry(&s, err) || !try_every_image(&s, err))
        return false;
    if (s.found)
        return true;
    error_set(err, ERROR_IMAGE,
              "the base image is gone: nothing on the engine is what %s was then (%.12s)%s%s",
              request.reference, base_tag(base), s.pull_failure ? ", and " : "",
              text_or(s.pull_failure, ""));
    return fail_hint(err, "load it again, or put the volumes under another image with --image REF");
}
