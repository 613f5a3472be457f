#include "core/snapshot/export.h"

#include <inttypes.h>

#include "core/image/base.h"
#include "core/snapshot/diff.h"
#include "state/record.h"
#include "util/map.h"
#include "util/path.h"
#include "util/tar.h"

static bool save_image(const struct context *ctx, const struct snapshot *snapshot,
                       struct service_plan *plan, struct blob_target *target, struct error *err)
{
    const struct service_spec *service = spec_service(&snapshot->contents.spec, plan->service);
    struct image_request request = {service->image, service->platform, PULL_MISSING};
    struct engine *engine;
    struct image image;
    FOR_EACH(other, snapshot->contents.plans) {
        if (other->base.saved_config && text_equal(other->base.id, plan->base.id)) {
            plan->base = other->base;
            return true;
        }
    }
    return snapshot_engine(ctx, snapshot, &engine, err) &&
           base_find(ctx, engine, request, &plan->base, &snapshot->contents.site, &image, err) &&
           base_save(ctx, engine, image.id, target, &plan->base, err);
}

/* They pass through the blob store, where the collector finds them unwanted later. */
static bool save_images(const struct context *ctx, struct snapshot *snapshot, struct error *err)
{
    AUTO_BLOB_BATCH struct blob_batch *batch = blob_batch_new(ctx->store);
    struct blob_target target = {batch, ctx->reporter, "saving the base image", NEVER, 0};
    FOR_EACH(plan, snapshot->contents.plans)
        if (!save_image(ctx, snapshot, plan, &target, err))
            return false;
    return blob_batch_commit(batch, err);
}

static bool write_record(struct tar_output *tar, struct snapshot snapshot, struct error *err)
{
    AUTO_JSON json_object *json = record_new();
    struct codec writer = codec_writer(json);
    /* Where it was taken, and how that engine is reached, is nobody else's business. */
    snapshot.contents.site = (struct site){0};
    code_snapshot(&writer, &snapshot);
    const char *text = json_compact(json);
    struct digest checksum = digest_of_text(text);
    AUTO_FREE char *line = xasprintf("%s  " EXPORT_RECORD "\n", checksum.hex);
    return tar_output_add_file(tar, EXPORT_RECORD, text_bytes(text), err) &&
           tar_output_add_file(tar, EXPORT_CHECKSUM, text_bytes(line), err);
}

static struct part distinct_blobs(struct arena *arena, const struct deployment *contents)
{
    AUTO_MAP(seen);
    struct part_list parts = deployment_parts(arena, contents);
    struct part all = {0};
    FOR_EACH(part, parts) {
        all.tar_bytes += part->tar_bytes;
        FOR_EACH(blob, part->blobs)
            if (map_put(&seen, blob->hex, 0))
                *APPEND(arena, all.blobs) = *blob;
    }
    return all;
}

static bool write_blobs(const struct context *ctx, struct tar_output *tar,
                        const struct deployment *contents, struct error *err)
{
    struct part all = distinct_blobs(ctx->arena, contents);
    AUTO_PART_READER struct part_reader *reader =
        part_reader_new(ctx->store, &all, (struct part_progress){ctx->reporter, "exporting"});
    struct reader *stored = part_reader_stored(reader);
    FOR_EACH(blob, all.blobs) {
        AUTO_FREE char *name = xasprintf(EXPORT_BLOBS "%s.gz", blob->hex);
        struct bytes bytes;
        if (!stored->read(stored, &bytes, err) || !tar_output_add_file(tar, name, bytes, err))
            return false;
    }
    return true;
}

bool snapshot_export(const struct context *ctx, const struct snapshot *snapshot, bool with_images,
                     struct writer *to, struct error *err)
{
    CLEANUP(batch_writer_free) struct batch_writer batch = batch_writer(to);
    AUTO_TAR_OUTPUT(tar);
    struct snapshot copy = *snapshot;
    copy.contents = deployment_copy(ctx->arena, &snapshot->contents);
    return (!with_images || save_images(ctx, &copy, err)) &&
           tar_output_open(&tar, &batch.writer, TAR_GZIP, err) && write_record(&tar, copy, err) &&
           write_blobs(ctx, &tar, &copy.contents, err) && tar_output_finish(&tar, err) &&
           batch_writer_flush(&batch, err);
}

bool snapshot_find_volume(const struct context *ctx, const struct snapshot *snapshot,
                          const char *path, const struct volume **volume, struct error *err)
{
    struct arena *arena = ctx->arena;
    struct string_list all = {0};
    struct string_list matches = {0};
    const char *owner = NULL;
    if (*path != '/' && !text_cut(arena, path, ':', &owner, &path))
        return fail(
            err, ERROR_INVALID,
            "--path takes the absolute path of a volume, after SERVICE[/INDEX]: if need be");
    FOR_EACH(each, snapshot->contents.volumes) {
        const char *label = arena_printf(arena, "%s/%" PRId64, each->service, each->index);
        const char *name = arena_printf(arena, "%s:%s", label, each->path);
        strings_add(arena, &all, name);
        if (text_equal(each->path, path_clean(arena, path)) &&
            (!owner || path_within(label, owner))) {
            *volume = each;
            strings_add(arena, &matches, name);
        }
    }
    if (matches.count == 1)
        return true;
    error_set(err, matches.count ? ERROR_INVALID : ERROR_NOT_FOUND, "it has %s at %s",
              matches.count ? "several volumes" : "no volume", path);
    return fail_hint(
        err, "name one of: %s",
        text_or(strings_join(arena, matches.count ? matches : all, ", "), "(it has none)"));
}

bool volume_export(const struct context *ctx, const struct volume *volume, struct writer *to,
                   struct error *err)
{
    AUTO_PART_READER struct part_reader *reader = part_reader_new(
        ctx->store, &volume->content, (struct part_progress){ctx->reporter, "exporting"});
    return stream_copy(part_reader_stored(reader), to, err);
}
