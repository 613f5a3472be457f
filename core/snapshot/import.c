#include "core/snapshot/import.h"

#include <string.h>

#include "core/lease/settle.h"
#include "core/snapshot/export.h"
#include "core/snapshot/vet.h"
#include "core/spec/rules.h"
#include "state/record.h"
#include "util/interrupt.h"
#include "util/map.h"
#include "util/tar.h"

/* Enough to list the blobs of some 300 GiB. */
enum {
    LONGEST_RECORD = 32 * 1024 * 1024,
    MOST_STRUCTURE = 400000
};

struct importer {
    const struct context *ctx;
    const struct import_request *request;
    struct snapshot *snapshot;
    struct tar_input tar;
    struct blob_batch *batch;
    struct map uses; /* of each blob that is still to come */
    size_t missing;
    int64_t plain_bytes;
};

static void free_importer(struct importer *i)
{
    tar_input_close(&i->tar);
    blob_batch_free(&i->batch);
    map_free(&i->uses);
    report_progress_end(i->ctx->reporter);
}

static bool read_current(struct importer *i, size_t limit, struct buffer *content,
                         struct error *err)
{
    struct archive_entry *entry = i->tar.entry;
    buffer_truncate(content, 0);
    if (archive_entry_filetype(entry) != AE_IFREG || archive_entry_sparse_count(entry))
        return fail(err, ERROR_CORRUPT, "its entry '%.200s' is not a plain file",
                    archive_entry_pathname(entry));
    if (archive_entry_size(entry) > (int64_t)limit)
        return fail(err, ERROR_TOO_LARGE, "its entry '%.200s' is larger than any that fred writes",
                    archive_entry_pathname(entry));
    return stream_read_all(&i->tar.content, limit, content, err);
}

static bool read_named(struct importer *i, const char *name, size_t limit, struct buffer *content,
                       struct error *err)
{
    if (!tar_input_next(&i->tar, err))
        return false;
    if (i->tar.entry && text_equal(archive_entry_pathname(i->tar.entry), name))
        return read_current(i, limit, content, err);
    error_set(err, ERROR_CORRUPT, "it is not a snapshot that fred exported: %s is not in its place",
              name);
    return fail_hint(err, "to unpack an ordinary tar into a lease, use `fred cp - LEASE:DIR`");
}

/* Two bytes of JSON can cost the parser a thousand of memory. */
static bool check_structure(const struct buffer *text, struct error *err)
{
    size_t containers = 0;
    size_t items = 0;
    for (size_t at = 0; at < text->length; at++) {
        containers += text->data[at] == '{' || text->data[at] == '[';
        items += text->data[at] == ',';
    }
    return (containers < MOST_STRUCTURE / 8 && items < (size_t)2 * MOST_STRUCTURE) ||
           fail(err, ERROR_TOO_LARGE, "its record has more parts than any that fred writes");
}

static bool read_record(struct importer *i, struct error *err)
{
    AUTO_BUFFER(text);
    AUTO_BUFFER(checksum);
    AUTO_JSON json_object *json = NULL;
    if (!read_named(i, EXPORT_RECORD, LONGEST_RECORD, &text, err) ||
        !read_named(i, EXPORT_CHECKSUM, KIB, &checksum, err))
        return false;
    struct digest digest = digest_of(text.data, text.length);
    if (!text_starts_with(checksum.data, digest.hex))
        return fail(err, ERROR_CORRUPT, "its record does not match its checksum");
    if (!check_structure(&text, err) || !json_parse(buffer_text(&text), text.length, &json, err) ||
        !record_accept(json, err))
        return fail_while(err, "its record");
    struct codec reader = codec_reader(json, i->ctx->arena, err);
    reader.drops_unknown = !i->request->trust;
    code_snapshot(&reader, i->snapshot);
    return !err->kind || fail_while(err, "its record");
}

static bool choose_names(struct importer *i, struct error *err)
{
    struct snapshot *snapshot = i->snapshot;
    const char *name = NULL;
    if (i->request->as)
        text_cut(i->ctx->arena, i->request->as, '@', &snapshot->lease, &name);
    snapshot->name = name ? name : snapshot->name;
    snapshot->lease_id = NULL;
    snapshot->is_unnamed = false;
    snapshot->expires_at = deadline_after(i->request->ttl);
    /* A time in the future would make it the latest for ever. */
    snapshot->created_at = min_i64(max_i64(snapshot->created_at, 1), wall_clock());
    return check_name("lease", snapshot->lease, err) && check_snapshot_name(snapshot->name, err);
}

static bool check_name_is_free(const struct importer *i, struct error *err)
{
    AUTO_ERROR(cause);
    const struct snapshot *snapshot = i->snapshot;
    struct lease lease;
    if (lease_exists(i->ctx, snapshot->lease) &&
        lease_load(i->ctx, snapshot->lease, &lease, &cause) &&
        !text_equal(lease.current.spec.tenant, i->request->tenant))
        return fail(err, ERROR_CONFLICT, "the name '%s' is taken by another tenant's lease",
                    snapshot->lease);
    return snapshot_check_tenant(i->ctx, snapshot->lease, i->request->tenant, err) &&
           snapshot_check_absent(i->ctx, (struct snapshot_ref){snapshot->lease, snapshot->name},
                                 err);
}

/* The archive chose the name, and the next `restore --replace NAME@latest` would believe it. */
static void warn_if_now_latest(const struct importer *i)
{
    AUTO_ERROR(cause);
    const struct snapshot *snapshot = i->snapshot;
    struct snapshot latest;
    if (!i->request->as && !i->request->trust && lease_exists(i->ctx, snapshot->lease) &&
        snapshot_load(i->ctx, (struct snapshot_ref){snapshot->lease, LATEST_SNAPSHOT}, &latest,
                      &cause) &&
        text_equal(latest.name, snapshot->name))
        warning(i->ctx, "the archive names the lease '%s', and is now its latest snapshot",
                snapshot->lease);
}

static void list_expected(struct importer *i, struct part_list parts)
{
    FOR_EACH(part, parts) {
        FOR_EACH(blob, part->blobs) {
            int64_t uses = 0;
            i->missing += !map_get(&i->uses, blob->hex, &uses);
            map_put(&i->uses, blob->hex, uses + 1);
        }
    }
}

/* A blob counts as often as it is listed, which is what would make a small archive a bomb. */
static bool take_blob(struct importer *i, struct buffer *stored, struct buffer *plain,
                      struct error *err)
{
    const char *name = archive_entry_pathname(i->tar.entry);
    AUTO_FREE char *hex = xstrndup(text_or(text_after(name, EXPORT_BLOBS), ""), DIGEST_HEX_LENGTH);
    struct digest digest;
    struct blob_info known;
    int64_t uses = 0;
    if (!digest_parse(hex, &digest) || !map_get(&i->uses, hex, &uses) || !uses)
        return fail(err, ERROR_CORRUPT, "its entry '%.200s' is not one that its record lists",
                    name);
    if (!read_current(i, BLOB_FILE_LIMIT, stored, err) ||
        !blob_check(&digest, buffer_bytes(stored), plain, err))
        return false;
    map_put(&i->uses, hex, 0);
    i->missing--;
    i->plain_bytes += uses * (int64_t)plain->length;
    report_bytes(i->ctx->reporter, "importing", i->plain_bytes, 0);
    if (!check_import_size(i->plain_bytes, i->request->max_size, err))
        return false;
    /* A copy that is here already is replaced only if it is damaged; so an import also repairs. */
    AUTO_ERROR(cause);
    AUTO_BUFFER(own);
    bool is_here = blob_stat(i->ctx->store, &digest, &known) &&
                   blob_read(i->ctx->store, &digest, &own, plain, &cause);
    return is_here || blob_batch_add_stored(i->batch, &digest, buffer_bytes(stored), err);
}

/*
 * Each blob must be in the archive even if the store has it: knowing a digest gives no right to the
 * data.
 */
static bool take_blobs(struct importer *i, struct error *err)
{
    AUTO_BUFFER(stored);
    AUTO_BUFFER(plain);
    while (interrupt_check(err) && tar_input_next(&i->tar, err)) {
        if (!i->tar.entry)
            return !i->missing || fail(err, ERROR_CORRUPT, "%zu of its blobs %s missing",
                                       i->missing, i->missing == 1 ? "is" : "are");
        if (!take_blob(i, &stored, &plain, err))
            return false;
    }
    return false;
}

bool snapshot_import(const struct context *ctx, struct reader *from,
                     const struct import_request *request, struct snapshot *snapshot,
                     struct error *err)
{
    AUTO_CLOSE int protection = -1;
    AUTO_HELD_LEASE(name);
    CLEANUP(free_importer)
    struct importer i = {ctx, request, snapshot, .batch = blob_batch_new(ctx->store)};
    *snapshot = (struct snapshot){0};
    if (!tar_input_open(&i.tar, from, TAR_GZIP, err) || !read_record(&i, err) ||
        !choose_names(&i, err) || !check_name_is_free(&i, err))
        return false;
    list_expected(&i, deployment_parts(ctx->arena, &snapshot->contents));
    if (!vet_record(ctx, request, &snapshot->contents, err) ||
        !protect_objects(ctx, &protection, err) || !take_blobs(&i, err) ||
        !blob_batch_commit(i.batch, err) || !vet_parts(ctx, request, &snapshot->contents, err))
        return false;
    snapshot->added_bytes = blob_batch_added_bytes(i.batch);
    /*
     * Out of order, and safe: the only one who takes LOCK_OBJECTS exclusively never waits holding
     * it.
     */
    if (!lease_lock(ctx, snapshot->lease, &name, err) || !check_name_is_free(&i, err) ||
        !snapshot_save(ctx, snapshot, err))
        return false;
    warn_if_now_latest(&i);
    return true;
}
