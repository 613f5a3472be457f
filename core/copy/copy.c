#include "core/copy/copy.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "core/copy/place.h"
#include "core/tree/disk.h"
#include "core/tree/extract.h"
#include "util/file.h"
#include "util/interrupt.h"
#include "util/path.h"

/* A source that tells how far it has got. */
struct meter {
    struct tree_source source;
    struct tree_source *inner;
    struct reporter *reporter;
    int64_t bytes;
};

static bool meter_next(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct tree_source *inner = CONTAINER_OF(source, struct meter, source)->inner;
    return inner->next(inner, entry, err);
}

static bool meter_read(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    struct meter *meter = CONTAINER_OF(source, struct meter, source);
    if (!meter->inner->read(meter->inner, piece, err))
        return false;
    meter->bytes += (int64_t)piece->bytes.length;
    report_bytes(meter->reporter, "copying", meter->bytes, 0);
    return true;
}

static bool copy_tree(const struct context *ctx, struct tree_source *source, struct tree_sink *sink,
                      struct error *err)
{
    struct meter meter = {{meter_next, meter_read, NULL}, source, ctx->reporter, 0};
    bool ok = tree_copy(&meter.source, sink, err);
    report_progress_end(ctx->reporter);
    return ok;
}

static enum path_kind host_kind(const char *path, bool follow)
{
    struct stat status;
    if (fstatat(AT_FDCWD, path, &status, follow ? 0 : AT_SYMLINK_NOFOLLOW) < 0)
        return PATH_MISSING;
    return S_ISDIR(status.st_mode) ? PATH_DIRECTORY : PATH_OTHER;
}

bool copy_check_source(const char *path, struct error *err)
{
    if (text_equal(path, "-") || host_kind(path, false) != PATH_MISSING)
        return true;
    error_set_errno(err, "cannot copy %s", path);
    err->kind = errno == ENOENT || errno == ENOTDIR ? ERROR_NOT_FOUND : err->kind;
    return false;
}

/* The user's own path may lead through links; it is only what lies below it that is not trusted. */
static const char *followed(struct arena *arena, const char *path)
{
    AUTO_FREE char *real = realpath(path, NULL);
    return real ? arena_strdup(arena, real) : path;
}

const char *copy_real_path(struct arena *arena, const char *path)
{
    AUTO_FREE char *real = realpath(path, NULL);
    const char *parent = path_parent(arena, path);
    if (real || text_equal(parent, path))
        return arena_strdup(arena, real ? real : path);
    return path_resolve(arena, copy_real_path(arena, parent), path_last(path));
}

static bool send_tree(struct place *place, const struct copy_request *request, struct copy_end end,
                      struct tree_source *source, struct error *err)
{
    const struct service_plan *plan = place->use->plan;
    struct place_write how = {.owner = {!request->keep_owners, plan->uid, plan->gid}};
    AUTO_TREE_SINK struct tree_sink *sink = NULL;
    if (!copy_landing(place->ctx->arena, end, (struct copy_end){request->destination, place->kind},
                      request->sources.count > 1, &how.name, err))
        return false;
    how.keep_root = !how.name && place->kind == PATH_DIRECTORY;
    return place_write(place, how, &sink, err) &&
           place_finish(place, !copy_tree(place->ctx, source, sink, err), err);
}

/* A stream need not have an entry for its root, so the directory is made first, by itself. */
static bool make_directory(const struct context *ctx, const struct use *use, const char *path,
                           struct error *err)
{
    AUTO_PLACE(place);
    AUTO_TREE_SINK struct tree_sink *sink = NULL;
    struct tree_entry root = {"",
                              ENTRY_DIRECTORY,
                              0755,
                              use->plan->uid,
                              use->plan->gid,
                              {.tv_sec = wall_clock() / SECOND}};
    if (!place_find(ctx, use, path, true, &place, err) || place.kind != PATH_MISSING)
        return !err->kind;
    return place_write(&place, (struct place_write){0}, &sink, err) &&
           place_finish(&place, !(sink->add(sink, &root, NULL, err) && sink->finish(sink, err)),
                        err);
}

static bool copy_one_in(const struct context *ctx, const struct use *use,
                        const struct copy_request *request, const char *path, struct error *err)
{
    AUTO_PLACE(place);
    CLEANUP(fd_reader_free) struct fd_reader input = fd_reader(request->stream, "standard input");
    bool is_stream = text_equal(path, "-");
    bool follows = request->follow_links || names_a_directory(path);
    if ((is_stream && !make_directory(ctx, use, request->destination, err)) ||
        !place_find(ctx, use, request->destination, true, &place, err))
        return false;
    AUTO_TREE_SOURCE struct tree_source *source =
        is_stream ? tar_source(&input.reader, (struct tar_source_options){.may_be_gzipped = true,
                                                                          .drop_host_xattrs = true})
                  : disk_source(
                        (struct tree_root){AT_FDCWD, follows ? followed(ctx->arena, path) : path});
    return send_tree(&place, request,
                     is_stream ? (struct copy_end){".", PATH_DIRECTORY}
                               : (struct copy_end){path, host_kind(path, follows)},
                     source, err);
}

bool copy_in(const struct context *ctx, const struct use *use, const struct copy_request *request,
             struct error *err)
{
    FOR_EACH(path, request->sources)
        if (!copy_check_source(*path, err))
            return false;
    FOR_EACH(path, request->sources)
        if (!copy_one_in(ctx, use, request, *path, err))
            return fail_while(err, "cannot copy %s",
                              text_equal(*path, "-") ? "standard input" : *path);
    return true;
}

static bool find_source(const struct context *ctx, const struct use *use,
                        const struct copy_request *request, const char *path, struct place *place,
                        struct error *err)
{
    return place_find(ctx, use, path, request->follow_links || names_a_directory(path), place,
                      err) &&
           (place->kind != PATH_MISSING ||
            fail(err, ERROR_NOT_FOUND, "there is no %s in '%s'",
                 path_resolve(ctx->arena, "/", path), use->lease.name));
}

/* What is at the destination gets replaced, which must not befall /dev/null or /dev/stdout. */
static bool check_replaceable(const char *path, struct error *err)
{
    struct stat status;
    bool is_alias = text_starts_with(path, "/dev/std") || text_starts_with(path, "/dev/fd/");
    if (!is_alias &&
        (stat(path, &status) < 0 || S_ISREG(status.st_mode) || S_ISDIR(status.st_mode)))
        return true;
    error_set(err, ERROR_INVALID, "%s is neither a file nor a directory", path);
    return fail_hint(err, "the destination - writes a tar to standard output");
}

/* A link to a file is replaced, not followed: an earlier copy may have brought it. */
static bool open_host_sink(struct arena *arena, const struct copy_request *request,
                           struct copy_end source, struct tree_sink **sink, struct error *err)
{
    struct copy_end destination = {request->destination, host_kind(request->destination, true)};
    const char *name;
    if (!check_replaceable(destination.given, err) ||
        !copy_landing(arena, source, destination, request->sources.count > 1, &name, err))
        return false;
    const char *path =
        destination.kind == PATH_DIRECTORY ? followed(arena, destination.given) : destination.given;
    while (text_ends_with(path, "/") && path[1])
        path = path_parent(arena, path);
    path = name ? arena_printf(arena, "%s/%s", path, name) : path;
    if (host_kind(path_parent(arena, path), true) != PATH_DIRECTORY)
        return fail(err, ERROR_NOT_FOUND, "the directory %s does not exist",
                    path_parent(arena, path));
    *sink =
        disk_sink((struct tree_root){AT_FDCWD, path},
                  (struct extract_options){request->keep_owners ? EXTRACT_EXACT : EXTRACT_AS_CALLER,
                                           .keep_root = !name});
    return true;
}

/* Several sources make one tar, which only the last of them ends. */
static bool stream_out(struct place *place, const struct copy_request *request, struct copy_end end,
                       struct tree_source *source, bool is_last, struct error *err)
{
    struct fd_writer output = fd_writer(request->stream, "standard output");
    CLEANUP(batch_writer_free) struct batch_writer batch = batch_writer(&output.writer);
    const char *name;
    if (!copy_landing(place->ctx->arena, end, (struct copy_end){"-", PATH_DIRECTORY}, true, &name,
                      err))
        return false;
    AUTO_TREE_SINK struct tree_sink *sink = tar_sink(
        &batch.writer, (struct tar_sink_options){.root_name = name, .leave_open = !is_last});
    return copy_tree(place->ctx, source, sink, err) && batch_writer_flush(&batch, err);
}

static bool copy_one_out(const struct context *ctx, const struct use *use,
                         const struct copy_request *request, const char *const *path,
                         struct error *err)
{
    AUTO_PLACE(place);
    AUTO_TREE_SOURCE struct tree_source *source = NULL;
    AUTO_TREE_SINK struct tree_sink *sink = NULL;
    if (!find_source(ctx, use, request, *path, &place, err))
        return false;
    struct copy_end end = {*path, place.kind};
    if (text_equal(request->destination, "-"))
        return place_read(&place, &source, err) &&
               place_finish(&place,
                            !stream_out(&place, request, end, source,
                                        path + 1 == request->sources.items + request->sources.count,
                                        err),
                            err);
    return open_host_sink(ctx->arena, request, end, &sink, err) &&
           place_read(&place, &source, err) &&
           place_finish(&place, !copy_tree(ctx, source, sink, err), err);
}

bool copy_out(const struct context *ctx, const struct use *use, const struct copy_request *request,
              struct error *err)
{
    if (request->keep_owners && !archive_tells_owners(use->engine))
        return fail(err, ERROR_INVALID, "--archive: Podman's API does not say who owns a file");
    FOR_EACH(path, request->sources) {
        AUTO_PLACE(place);
        if (path != request->sources.items && !find_source(ctx, use, request, *path, &place, err))
            return false;
    }
    FOR_EACH(path, request->sources)
        if (!copy_one_out(ctx, use, request, path, err))
            return fail_while(err, "cannot copy %s", *path);
    return true;
}
