#include "core/image/stored.h"

#include "core/image/probe.h"
#include "docker/save.h"
#include "state/record.h"
#include "util/codec.h"

static void code_layer(struct codec *c, struct layer_stream *layer)
{
    static const char *const names[] = {[LAYER_GZIP] = "gzip", [LAYER_ZSTD] = "zstd"};
    code_required_text(c, "digest", &layer->digest);
    code_int(c, "size", &layer->size);
    CODE_ENUM(c, "compression", &layer->compression, names);
}

static bool recall(const struct context *ctx, const char *name, struct layer_stream_list *layers)
{
    AUTO_ERROR(cause);
    AUTO_JSON json_object *record = cache_read(ctx->store, name);
    struct codec reader = codec_reader(record, ctx->arena, &cause);
    CODE_LIST(&reader, "layers", layers, code_layer);
    return !cause.kind;
}

static void remember(const struct context *ctx, const char *name, struct layer_stream_list *layers)
{
    AUTO_JSON json_object *record = record_new();
    struct codec writer = codec_writer(record);
    CODE_LIST(&writer, "layers", layers, code_layer);
    cache_write(ctx->store, name, record);
}

static bool ask(const struct context *ctx, struct engine *engine, const struct image *base,
                struct layer_stream_list *layers, struct error *err)
{
    AUTO_CLOSE int scratch = -1;
    struct saved_image saved;
    *layers = (struct layer_stream_list){0};
    if (!store_make_scratch(ctx->store, &scratch, err) ||
        !image_save(engine, ctx->arena, base->id, scratch, &saved, err))
        return false;
    FOR_EACH(file, saved.layers) {
        struct layer_stream *layer = APPEND(ctx->arena, *layers);
        struct bytes start;
        *layer = (struct layer_stream){.size = file->size, .digest = file->digest};
        if (!file->reader.read(&file->reader, &start, err))
            return false;
        layer->compression = layer_compression_of(start);
    }
    return true;
}

bool stored_layers_of(const struct context *ctx, struct engine *engine, const struct image *base,
                      struct layer_stream_list *layers, struct error *err)
{
    const struct engine_info *info;
    *layers = (struct layer_stream_list){0};
    if (!engine_info(engine, &info, err))
        return false;
    if (!info->containerd_store) {
        FOR_EACH(id, base->layers)
            *APPEND(ctx->arena, *layers) = (struct layer_stream){.digest = *id};
        return true;
    }
    /* On that store an image's ID is the digest of its manifest, and so fixes the blobs. */
    struct digest key = digest_of_text(base->id);
    const char *name = arena_printf(ctx->arena, PROBE_CACHE_PREFIX "layers-%.32s", key.hex);
    if (recall(ctx, name, layers) && layers->count == base->layers.count)
        return true;
    if (!ask(ctx, engine, base, layers, err))
        return false;
    remember(ctx, name, layers);
    return true;
}
