#include "docker/archive.h"

#include <stdlib.h>

#include "docker/http.h"
#include "util/digest.h"

#define STAT_HEADER "x-docker-container-path-stat"

/* The bits of Go's os.FileMode. */
#define GO_MODE_DIRECTORY (INT64_C(1) << 31)
#define GO_MODE_SYMLINK (INT64_C(1) << 27)
#define GO_MODE_SETUID (INT64_C(1) << 23)
#define GO_MODE_SETGID (INT64_C(1) << 22)
#define GO_MODE_STICKY (INT64_C(1) << 20)

struct transfer {
    struct exchange *exchange;
    struct batch_writer batch;
    struct id_offsets offsets;
};

static struct transfer *start(struct engine *engine, const char *method, const char *path)
{
    struct transfer *transfer = xcalloc(1, sizeof(*transfer));
    transfer->exchange = exchange_start(
        engine, &(struct request){method, path, .sends_tar = text_equal(method, "PUT"),
                                  .timeout = slow_timeout(engine), .interruptible = true});
    transfer->batch = batch_writer(exchange_writer(transfer->exchange));
    return transfer;
}

static struct transfer *start_at(struct engine *engine, const char *method, const char *id,
                                 const char *path)
{
    AUTO_ARENA(arena);
    return start(engine, method,
                 arena_printf(&arena, "/containers/%s/archive?path=%s%s", id,
                              url_encode(&arena, path),
                              text_equal(method, "PUT") ? "&noOverwriteDirNonDir=1" : ""));
}

void transfer_close(struct transfer **transfer)
{
    if (!*transfer)
        return;
    exchange_close(&(*transfer)->exchange);
    batch_writer_free(&(*transfer)->batch);
    free(*transfer);
    *transfer = NULL;
}

bool archive_stat(struct engine *engine, struct arena *arena, const char *id, const char *path,
                  struct path_stat *stat, struct error *err)
{
    AUTO_TRANSFER struct transfer *head = start_at(engine, "HEAD", id, path);
    AUTO_BUFFER(text);
    AUTO_JSON json_object *json = NULL;
    /* Podman calls a dangling link not found, and describes it all the same. */
    if (!exchange_await(head->exchange, err) &&
        !(exchange_header(head->exchange, STAT_HEADER) && forgive(err, ERROR_NOT_FOUND)))
        return err->kind == ERROR_NOT_FOUND ? fail(err, ERROR_NOT_FOUND, "%s does not exist", path)
                                            : fail_while(err, "cannot look at %s", path);
    /* Docker uses the standard alphabet here, and Podman the one for URLs. */
    char *header = arena_strdup(arena, text_or(exchange_header(head->exchange, STAT_HEADER), ""));
    for (char *c = header; *c; c++)
        *c = (char)(*c == '-' ? '+' : *c == '_' ? '/' : *c);
    if (!base64_decode(header, &text) || !json_parse(text.data, text.length, &json, err))
        return fail(err, ERROR_ENGINE, "the engine did not describe %s", path);
    int64_t mode = json_get_int(json, "mode", 0);
    stat->is_directory = mode & GO_MODE_DIRECTORY;
    stat->mode =
        (mode_t)((mode & ACCESSPERMS) | (mode & GO_MODE_SETUID ? S_ISUID : 0) |
                 (mode & GO_MODE_SETGID ? S_ISGID : 0) | (mode & GO_MODE_STICKY ? S_ISVTX : 0));
    stat->link_target = mode & GO_MODE_SYMLINK ? json_copy_text(arena, json, "linkTarget") : NULL;
    return true;
}

bool archive_get(struct engine *engine, const char *id, const char *path,
                 struct transfer **transfer, struct error *err)
{
    const struct engine_info *info;
    if (!engine_info(engine, &info, err))
        return false;
    *transfer = start_at(engine, "GET", id, path);
    (*transfer)->offsets = info->root_on_host;
    return exchange_await((*transfer)->exchange, err);
}

bool archive_tells_owners(const struct engine *engine)
{
    return !engine_is_podman(engine);
}

bool archive_export(struct engine *engine, const char *id, struct transfer **transfer,
                    struct error *err)
{
    AUTO_FREE char *path = xasprintf("/containers/%s/export", id);
    *transfer = start(engine, "GET", path);
    return exchange_await((*transfer)->exchange, err);
}

struct transfer *archive_put(struct engine *engine, const char *id, const char *path)
{
    return start_at(engine, "PUT", id, path);
}

bool archive_put_crosses_mounts(const struct engine *engine)
{
    return !engine_is_podman(engine);
}

struct reader *transfer_reader(struct transfer *transfer)
{
    return exchange_reader(transfer->exchange);
}

struct id_offsets transfer_id_offsets(const struct transfer *transfer)
{
    return transfer->offsets;
}

struct writer *transfer_writer(struct transfer *transfer)
{
    return &transfer->batch.writer;
}

bool transfer_finish(struct transfer *transfer, struct error *err)
{
    return batch_writer_flush(&transfer->batch, err) && exchange_await(transfer->exchange, err);
}
