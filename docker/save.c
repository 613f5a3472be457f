#include "docker/save.h"

#include <unistd.h>

#include "docker/http.h"
#include "util/map.h"
#include "util/path.h"
#include "util/tar.h"
#include "util/units.h"

enum {
    BLOCK_SIZE = 256 * 1024
};

struct spool {
    struct arena *arena;
    struct fd_writer out;
    int64_t length;
    char *block;
    struct saved_file_list files;
    struct map places;      /* in `files`, by name */
    struct pair_list links; /* a layer that is in the image twice is a symlink the second time */
};

static bool read_saved(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct saved_file *file = CONTAINER_OF(self, struct saved_file, reader);
    ssize_t length =
        pread(file->fd, file->block, (size_t)min_i64(file->size, BLOCK_SIZE), file->offset);
    if (length < 0)
        return fail_errno(err, "cannot read a saved image back");
    file->offset += length;
    file->size -= length;
    *bytes = (struct bytes){file->block, (size_t)length};
    return true;
}

static bool spool_entry(struct spool *spool, struct tar_input *tar, struct error *err)
{
    const char *name = path_clean(spool->arena, archive_entry_pathname(tar->entry));
    const char *target = archive_entry_symlink(tar->entry);
    if (target)
        pairs_set(spool->arena, &spool->links, name,
                  path_resolve(spool->arena, path_parent(spool->arena, name), target));
    if (archive_entry_filetype(tar->entry) != AE_IFREG)
        return true;
    int64_t size = archive_entry_size(tar->entry);
    map_put(&spool->places, name, (int64_t)spool->files.count);
    *APPEND(spool->arena, spool->files) = (struct saved_file){
        {read_saved}, spool->out.fd, spool->length,
        size,         spool->block,  arena_printf(spool->arena, "sha256:%s", path_last(name))};
    spool->length += size;
    return stream_copy(&tar->content, &spool->out.writer, err);
}

static bool spool_archive(struct engine *engine, const char *name, struct spool *spool,
                          struct error *err)
{
    const char *path = arena_printf(spool->arena, "/images/%s/get", name);
    AUTO_EXCHANGE struct exchange *x =
        exchange_start(engine, &(struct request){"GET", path, .timeout = slow_timeout(engine),
                                                 .interruptible = true});
    AUTO_TAR_INPUT(tar);
    if (!exchange_await(x, err) || !tar_input_open(&tar, exchange_reader(x), TAR_PLAIN, err))
        return false;
    while (tar_input_next(&tar, err)) {
        if (!tar.entry)
            return true;
        if (!spool_entry(spool, &tar, err))
            return false;
    }
    return false;
}

static bool read_left_out(struct reader *self, struct bytes *bytes, struct error *err)
{
    (void)self, (void)bytes;
    return fail(err, ERROR_IMAGE, "the engine left a file out of the saved image");
}

/*
 * The containerd store leaves out blobs that it does not have, such as the base of a restore image.
 * That is a fault only for a caller who reads them.
 */
static struct saved_file find_file(const struct spool *spool, const char *name)
{
    int64_t place;
    name = text_or(name, "");
    bool found = spool->files.items &&
                 map_get(&spool->places, text_or(pairs_get(spool->links, name), name), &place);
    return found ? spool->files.items[place] : (struct saved_file){{read_left_out}};
}

static bool read_small_file(const struct spool *spool, const char *name, struct buffer *text,
                            struct error *err)
{
    struct saved_file file = find_file(spool, name);
    return stream_read_all(&file.reader, 16 * MIB, text, err);
}

static bool follow_manifest(const struct spool *spool, struct saved_image *saved, struct error *err)
{
    AUTO_BUFFER(text);
    AUTO_BUFFER(config);
    AUTO_JSON json_object *manifests = NULL;
    if (!read_small_file(spool, "manifest.json", &text, err) ||
        !json_parse(buffer_text(&text), text.length, &manifests, err))
        return false;
    json_object *manifest = json_at(manifests, 0);
    if (!read_small_file(spool, json_get_text(manifest, "Config"), &config, err))
        return false;
    *saved =
        (struct saved_image){.config = arena_strndup(spool->arena, config.data, config.length)};
    struct string_list layers = json_copy_strings(spool->arena, manifest, "Layers");
    FOR_EACH(layer, layers)
        *APPEND(spool->arena, saved->layers) = find_file(spool, *layer);
    return true;
}

bool image_save(struct engine *engine, struct arena *arena, const char *name, int scratch_fd,
                struct saved_image *saved, struct error *err)
{
    struct spool spool = {.arena = arena,
                          .out = fd_writer(scratch_fd, "a scratch copy of the image"),
                          .block = arena_alloc(arena, BLOCK_SIZE)};
    bool ok = spool_archive(engine, name, &spool, err) && follow_manifest(&spool, saved, err);
    map_free(&spool.places);
    if (!ok && err->kind == ERROR_CORRUPT)
        err->kind = ERROR_ENGINE;
    return ok;
}
