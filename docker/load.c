#include "docker/load.h"

#include <string.h>

#include "docker/http.h"
#include "util/digest.h"
#include "util/tar.h"

#define OCI_TYPE "application/vnd.oci.image."

/*
 * The archive has both a manifest.json, which the classic stores need, and an OCI layout, which
 * the containerd store prefers. Each lets a layer that the engine already has be left out. A
 * layer's digest is known only once it has been sent, so layers come first and go by number.
 */
struct loader {
    struct arena arena;
    struct exchange *exchange;
    struct batch_writer batch;
    struct tar_output tar;
    struct string_list files;
    struct string_list digests;
    json_object *descriptors;
};

static void free_loader(struct loader *loader)
{
    tar_output_close(&loader->tar);
    batch_writer_free(&loader->batch);
    exchange_close(&loader->exchange);
    json_release(&loader->descriptors);
    arena_release(&loader->arena);
}

static bool open_loader(struct loader *loader, struct engine *engine, struct error *err)
{
    loader->exchange = exchange_start(
        engine, &(struct request){"POST", "/images/load?quiet=1", .sends_tar = true,
                                  .timeout = slow_timeout(engine), .interruptible = true});
    loader->batch = batch_writer(exchange_writer(loader->exchange));
    loader->descriptors = json_new_array();
    return tar_output_open(&loader->tar, &loader->batch.writer, TAR_PLAIN, err);
}

static json_object *descriptor(const char *type, const char *digest, int64_t size)
{
    json_object *json = json_new_object();
    json_set_text(json, "mediaType", type);
    json_set_text(json, "digest", digest);
    json_set_int(json, "size", size);
    return json;
}

static const char *prefixed(struct arena *arena, struct digest digest)
{
    return arena_printf(arena, "sha256:%s", digest.hex);
}

enum layer_compression layer_compression_of(struct bytes start)
{
    if (start.length >= 2 && memcmp(start.data, "\x1f\x8b", 2) == 0)
        return LAYER_GZIP;
    return start.length >= 4 && memcmp(start.data, "\x28\xb5\x2f\xfd", 4) == 0 ? LAYER_ZSTD
                                                                               : LAYER_PLAIN;
}

/* Fills in the layer's digest and compression. */
static bool send_content(struct loader *loader, struct layer_stream *layer, struct error *err)
{
    struct reader *from = layer->reader;
    AUTO_HASHER(hasher);
    struct bytes bytes;
    for (bool first = true; from->read(from, &bytes, err); first = false) {
        if (!bytes.length) {
            layer->digest = prefixed(&loader->arena, hasher_finish(&hasher));
            return true;
        }
        if (first)
            layer->compression = layer_compression_of(bytes);
        hasher_add(&hasher, bytes.data, bytes.length);
        if (!loader->tar.content.write(&loader->tar.content, bytes, err))
            return false;
    }
    return false;
}

static bool send_layers(struct loader *loader, struct layer_stream_list layers, struct error *err)
{
    static const char *const types[] = {[LAYER_PLAIN] = OCI_TYPE "layer.v1.tar",
                                        [LAYER_GZIP] = OCI_TYPE "layer.v1.tar+gzip",
                                        [LAYER_ZSTD] = OCI_TYPE "layer.v1.tar+zstd"};
    for (size_t i = 0; i < layers.count; i++) {
        struct layer_stream layer = layers.items[i];
        const char *file = arena_printf(&loader->arena, "layer-%zu.tar", i);
        if (layer.reader && !(tar_output_begin_file(&loader->tar, file, layer.size, err) &&
                              send_content(loader, &layer, err)))
            return false;
        strings_add(&loader->arena, &loader->files, file);
        strings_add(&loader->arena, &loader->digests, layer.digest);
        json_append(loader->descriptors,
                    descriptor(types[layer.compression], layer.digest, layer.size));
    }
    return true;
}

static const char *blob_name(struct arena *arena, const char *text)
{
    struct digest digest = digest_of_text(text);
    return arena_printf(arena, "blobs/sha256/%s", digest.hex);
}

static json_object *text_descriptor(struct arena *arena, const char *type, const char *text)
{
    return descriptor(type, prefixed(arena, digest_of_text(text)), (int64_t)strlen(text));
}

static bool send_text(struct loader *loader, const char *name, const char *text, struct error *err)
{
    return tar_output_add_file(&loader->tar, name, text_bytes(text), err);
}

static bool send_oci_layout(struct loader *loader, const char *config, const char *tag,
                            struct error *err)
{
    struct arena *arena = &loader->arena;
    AUTO_JSON json_object *manifest = json_new_object();
    json_set_int(manifest, "schemaVersion", 2);
    json_set_text(manifest, "mediaType", OCI_TYPE "manifest.v1+json");
    json_set(manifest, "config", text_descriptor(arena, OCI_TYPE "config.v1+json", config));
    json_set(manifest, "layers", json_object_get(loader->descriptors));
    const char *text = json_compact(manifest);

    AUTO_JSON json_object *index = json_new_object();
    json_object *entry = text_descriptor(arena, OCI_TYPE "manifest.v1+json", text);
    json_set_int(index, "schemaVersion", 2);
    json_append(json_set_array(index, "manifests"), entry);
    json_set_text(json_set_object(entry, "annotations"), "io.containerd.image.name",
                  arena_printf(arena, "docker.io/library/%s", tag));
    return send_text(loader, blob_name(arena, text), text, err) &&
           send_text(loader, "index.json", json_compact(index), err) &&
           send_text(loader, "oci-layout", "{\"imageLayoutVersion\":\"1.0.0\"}", err);
}

static bool send_manifest(struct loader *loader, const char *config, const char *tag,
                          struct error *err)
{
    AUTO_JSON json_object *manifests = json_new_array();
    json_object *manifest = json_append_object(manifests);
    const char *config_file = blob_name(&loader->arena, config);
    json_set_text(manifest, "Config", config_file);
    json_set_strings(manifest, "RepoTags", STRINGS(tag));
    json_set_strings(manifest, "Layers", loader->files);
    return send_text(loader, config_file, config, err) &&
           send_text(loader, "manifest.json", json_compact(manifests), err);
}

static bool read_outcome(struct loader *loader, struct error *err)
{
    AUTO_JSON json_object *line = NULL;
    while (exchange_next_object(loader->exchange, &line, err)) {
        if (!line)
            return true;
        /* The containerd store reports this as ordinary output. */
        const char *said = json_get_text(line, "stream");
        if (text_starts_with(said, "Error unpacking"))
            return fail(err, ERROR_FAILED, "%s", text_trim(&loader->arena, said));
    }
    return false;
}

static bool finish(struct loader *loader, struct engine *engine, const char *config,
                   const char *tag, struct error *err)
{
    /* Podman would pick the OCI layout, and look for the layers under their digests. */
    return send_manifest(loader, config, tag, err) &&
           (engine_is_podman(engine) || send_oci_layout(loader, config, tag, err)) &&
           tar_output_finish(&loader->tar, err) && batch_writer_flush(&loader->batch, err) &&
           exchange_await(loader->exchange, err) && read_outcome(loader, err);
}

bool image_load(struct engine *engine, const char *config, struct layer_stream_list layers,
                const char *tag, struct error *err)
{
    CLEANUP(free_loader) struct loader loader = {0};
    return open_loader(&loader, engine, err) && send_layers(&loader, layers, err) &&
           finish(&loader, engine, config, tag, err);
}

static json_object *derived_config(struct arena *arena, const struct derived_image *image,
                                   struct string_list digests)
{
    json_object *config = allocated(json_tokener_parse(image->base->config));
    struct pair_list labels = image->base->labels;
    UNSHARE(arena, labels);
    pairs_set_all(arena, &labels, image->labels);
    json_set_pairs(json_get(config, "config"), "Labels", labels);

    /* A base layer may have been sent compressed, and its ID is that of the plain tar. */
    for (size_t i = 0; i < image->base->layers.count && i < digests.count; i++)
        digests.items[i] = image->base->layers.items[i];
    json_object *rootfs = json_set_object(config, "rootfs");
    json_set_text(rootfs, "type", "layers");
    json_set_strings(rootfs, "diff_ids", digests);
    json_object *history = json_set_array(config, "history");
    for (size_t i = 0; i < digests.count; i++)
        json_set_text(json_append_object(history), "comment", "restored by fred");
    return config;
}

bool image_load_on_top(struct engine *engine, const struct derived_image *image, struct error *err)
{
    CLEANUP(free_loader) struct loader loader = {0};
    if (!open_loader(&loader, engine, err) || !send_layers(&loader, image->layers, err))
        return false;
    AUTO_JSON json_object *config = derived_config(&loader.arena, image, loader.digests);
    return finish(&loader, engine, json_compact(config), image->tag, err);
}
