#include "core/image/layers.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/image/stored.h"
#include "core/labels.h"
#include "core/snapshot/pack.h"
#include "core/tree/extract.h"

/* Engines stop at 125 layers, and every layer slows each lookup in the container. */
enum {
    LONGEST_CHAIN = 8,
    MOST_LAYERS = 120
};

bool layers_flatten(const struct context *ctx, const struct image *base, struct part_list *layers,
                    struct error *err)
{
    if (layers->count < 2 ||
        (layers->count <= LONGEST_CHAIN && base->layers.count + layers->count <= MOST_LAYERS))
        return true;
    AUTO_BLOB_BATCH struct blob_batch *batch = blob_batch_new(ctx->store);
    struct blob_target target = {batch, ctx->reporter, "merging layers", NEVER, 0};
    AUTO_PACKER struct packer packer = packer_new(&target, true);
    AUTO_TREE_SOURCE struct tree_source *merged = NULL;
    bool ok = layers_source(ctx->store, *layers, &merged, err) &&
              packer_add_tree(&packer, merged, err) && packer_finish(&packer, ctx->arena, err) &&
              blob_batch_commit(batch, err);
    report_progress_end(ctx->reporter);
    *layers = (struct part_list){0};
    *APPEND(ctx->arena, *layers) = packer.part;
    return ok;
}

struct lazy_reader {
    struct reader reader;
    const struct context *ctx;
    struct layer_readers *readers;
    const struct part *part;
    bool started;
};

static bool read_lazily(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct lazy_reader *lazy = CONTAINER_OF(self, struct lazy_reader, reader);
    if (!lazy->started) {
        lazy->started = true;
        part_reader_free(&lazy->readers->open);
        lazy->readers->open =
            part_reader_new(lazy->ctx->store, lazy->part,
                            (struct part_progress){lazy->ctx->reporter, "loading a layer"});
    }
    struct reader *plain = part_reader_plain(lazy->readers->open);
    return plain->read(plain, bytes, err);
}

void layer_readers_add(const struct context *ctx, struct layer_readers *readers,
                       struct part_list parts, struct layer_stream_list *streams)
{
    FOR_EACH(part, parts) {
        struct lazy_reader *lazy = NEW(ctx->arena, struct lazy_reader);
        *lazy = (struct lazy_reader){{read_lazily}, ctx, readers, part, false};
        *APPEND(ctx->arena, *streams) = (struct layer_stream){&lazy->reader, part->tar_bytes};
    }
}

void layer_readers_free(struct layer_readers *readers)
{
    part_reader_free(&readers->open);
}

struct layer_stream_list saved_layer_streams(struct arena *arena, const struct saved_image *saved)
{
    struct layer_stream_list streams = {0};
    FOR_EACH(layer, saved->layers)
        *APPEND(arena, streams) = (struct layer_stream){&layer->reader, layer->size};
    return streams;
}

const char *restore_repository(const struct context *ctx)
{
    return arena_printf(ctx->arena, "fred-restore-%s", store_suffix(ctx));
}

static const char *tag_of(const struct context *ctx, const struct image *base,
                          struct part_list layers)
{
    AUTO_HASHER(hasher);
    hasher_add(&hasher, base->id, strlen(base->id));
    FOR_EACH(layer, layers) {
        hasher_add(&hasher, "\n", 1);
        FOR_EACH(blob, layer->blobs)
            hasher_add(&hasher, blob->hex, DIGEST_HEX_LENGTH);
    }
    struct digest key = hasher_finish(&hasher);
    return arena_printf(ctx->arena, "%s:%.32s", restore_repository(ctx), key.hex);
}

static bool load_on(const struct context *ctx, struct engine *engine, struct derived_image image,
                    struct part_list layers, struct error *err)
{
    AUTO_LAYER_READERS(readers);
    layer_readers_add(ctx, &readers, layers, &image.layers);
    return image_load_on_top(engine, &image, err);
}

static bool load_with_base(const struct context *ctx, struct engine *engine,
                           struct derived_image image, struct part_list layers, struct error *err)
{
    AUTO_CLOSE int scratch = -1;
    struct saved_image saved;
    if (!store_make_scratch(ctx->store, &scratch, err) ||
        !image_save(engine, ctx->arena, image.base->id, scratch, &saved, err))
        return false;
    image.layers = saved_layer_streams(ctx->arena, &saved);
    return load_on(ctx, engine, image, layers, err);
}

/* Only the new layers are sent, unless the engine wants the base's too, as Podman always does. */
static bool load(const struct context *ctx, struct engine *engine, struct derived_image image,
                 struct part_list layers, struct error *err)
{
    FOR_EACH(layer, layers)
        if (!check_holes_fit(ctx->config->snapshot_max_size, layer, err))
            return false;
    if (engine_is_podman(engine))
        return load_with_base(ctx, engine, image, layers, err);
    return stored_layers_of(ctx, engine, image.base, &image.layers, err) &&
           (load_on(ctx, engine, image, layers, err) ||
            (forgive(err, ERROR_FAILED) && load_with_base(ctx, engine, image, layers, err)));
}

bool layers_image(const struct context *ctx, struct engine *engine, const struct image *base,
                  struct part_list layers, const char **id, struct error *err)
{
    struct derived_image wanted = {
        .base = base, .labels = object_labels(ctx, ROLE_CACHE), .tag = tag_of(ctx, base, layers)};
    struct image image;
    if (!image_inspect(engine, ctx->arena, wanted.tag, &image, err) &&
        !(forgive(err, ERROR_NOT_FOUND) && load(ctx, engine, wanted, layers, err) &&
          image_inspect(engine, ctx->arena, wanted.tag, &image, err)))
        return fail_while(err, "cannot restore the root filesystem");
    *id = image.id;
    return true;
}

bool layers_have_large_holes(struct part_list layers)
{
    int64_t holes = 0;
    FOR_EACH(layer, layers)
        holes += layer->hole_bytes;
    return holes >= MIB;
}

bool layers_unpack(const struct context *ctx, struct part_list layers, const char *upper_directory,
                   struct error *err)
{
    AUTO_CLOSE int fd = open(upper_directory, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(err, "cannot open %s", upper_directory);
    AUTO_TREE_SOURCE struct tree_source *source = NULL;
    AUTO_TREE_SINK struct tree_sink *sink =
        disk_sink((struct tree_root){fd, "."}, (struct extract_options){EXTRACT_EXACT});
    return (layers_source(ctx->store, layers, &source, err) && tree_copy(source, sink, err) &&
            (syncfs(fd) == 0 || fail_errno(err, "cannot sync it"))) ||
           fail_while(err, "cannot restore the root filesystem");
}
