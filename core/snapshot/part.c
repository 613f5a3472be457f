#include "core/snapshot/part.h"

#include <stdlib.h>

#include "core/tree/check.h"
#include "core/tree/overlay.h"
#include "core/tree/tar.h"
#include "util/interrupt.h"
#include "util/units.h"
#include "util/workers.h"

void code_part(struct codec *c, struct part *part)
{
    code_int(c, "files", &part->files);
    code_int(c, "size_bytes", &part->size_bytes);
    code_int(c, "hole_bytes", &part->hole_bytes);
    code_int(c, "tar_bytes", &part->tar_bytes);
    code_int(c, "stored_bytes", &part->stored_bytes);
    code_digests(c, "blobs", &part->blobs);
    code_unknown(c, &part->unknown);
}

void part_count_entry(struct part *part, const struct tree_entry *entry)
{
    part->files += *entry->path && entry->type != ENTRY_OPAQUE;
    part->size_bytes += entry->size;
    part->hole_bytes += tree_entry_hole_bytes(entry);
}

bool check_holes_fit(int64_t limit, const struct part *part, struct error *err)
{
    AUTO_ARENA(arena);
    if (limit == NEVER || part->hole_bytes <= limit)
        return true;
    error_set(err, ERROR_TOO_LARGE,
              "restoring through the engine would fill %s of holes with zeros",
              format_size(&arena, part->hole_bytes));
    return fail_hint(err, "restore as root on the engine's host, or raise snapshot_max_size");
}

struct read_task {
    struct task task;
    const struct store *store;
    const struct digest *digest;
    struct buffer stored;
    struct buffer plain;
};

struct part_reader {
    struct reader plain;
    struct reader stored;
    struct digest_list blobs;
    struct part_progress progress;
    int64_t bytes_done;
    int64_t bytes_total;
    size_t requested;
    size_t delivered;
    struct workers *workers;
    size_t slot_count;
    struct read_task slots[];
};

static bool run_read(struct task *task, struct error *err)
{
    struct read_task *slot = CONTAINER_OF(task, struct read_task, task);
    return blob_read(slot->store, slot->digest, &slot->stored, &slot->plain, err);
}

/* *slot is NULL at the end. The slot given out last time is free again by now. */
static bool next_slot(struct part_reader *reader, const struct read_task **slot, struct error *err)
{
    *slot = NULL;
    while (reader->requested <
           min_size(reader->blobs.count, reader->delivered + reader->slot_count)) {
        struct read_task *free_slot = &reader->slots[reader->requested % reader->slot_count];
        free_slot->digest = &reader->blobs.items[reader->requested++];
        workers_submit(reader->workers, &free_slot->task);
    }
    if (reader->delivered == reader->blobs.count)
        return true;
    struct read_task *ready = &reader->slots[reader->delivered++ % reader->slot_count];
    *slot = ready;
    if (!workers_wait(reader->workers, &ready->task, err) || !interrupt_check(err))
        return false;
    reader->bytes_done += (int64_t)ready->plain.length;
    if (reader->progress.reporter)
        report_bytes(reader->progress.reporter, reader->progress.label, reader->bytes_done,
                     reader->bytes_total);
    return ready->plain.length ||
           fail(err, ERROR_CORRUPT, "blob %.12s is empty", ready->digest->hex);
}

static bool read_plain(struct reader *self, struct bytes *bytes, struct error *err)
{
    const struct read_task *slot;
    bool ok = next_slot(CONTAINER_OF(self, struct part_reader, plain), &slot, err);
    *bytes = ok && slot ? buffer_bytes(&slot->plain) : text_bytes("");
    return ok;
}

static bool read_stored(struct reader *self, struct bytes *bytes, struct error *err)
{
    const struct read_task *slot;
    bool ok = next_slot(CONTAINER_OF(self, struct part_reader, stored), &slot, err);
    *bytes = ok && slot ? buffer_bytes(&slot->stored) : text_bytes("");
    return ok;
}

static struct part_reader *reader_with_threads(const struct store *store, struct digest_list blobs,
                                               size_t threads)
{
    size_t slot_count = threads ? threads + 2 : 1;
    struct part_reader *reader =
        xcalloc(1, sizeof(*reader) + slot_count * sizeof(struct read_task));
    reader->plain.read = read_plain;
    reader->stored.read = read_stored;
    reader->blobs = blobs;
    reader->workers = workers_new(threads);
    reader->slot_count = slot_count;
    for (size_t i = 0; i < slot_count; i++)
        reader->slots[i] = (struct read_task){.task.run = run_read, .store = store};
    return reader;
}

struct part_reader *part_reader_new(const struct store *store, const struct part *part,
                                    struct part_progress progress)
{
    struct part_reader *reader = reader_with_threads(store, part->blobs, workers_for_computing());
    reader->progress = progress;
    reader->bytes_total = part->tar_bytes;
    return reader;
}

void part_reader_free(struct part_reader **reader)
{
    if (!*reader)
        return;
    if ((*reader)->progress.reporter)
        report_progress_end((*reader)->progress.reporter);
    workers_free(&(*reader)->workers);
    for (size_t i = 0; i < (*reader)->slot_count; i++) {
        error_clear(&(*reader)->slots[i].task.err);
        buffer_free(&(*reader)->slots[i].stored);
        buffer_free(&(*reader)->slots[i].plain);
    }
    free(*reader);
    *reader = NULL;
}

struct reader *part_reader_plain(struct part_reader *reader)
{
    return &reader->plain;
}

struct reader *part_reader_stored(struct part_reader *reader)
{
    return &reader->stored;
}

struct part_source {
    struct tree_source source;
    struct part_reader *reader;
    struct tree_source *tar;
};

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct tree_source *tar = CONTAINER_OF(source, struct part_source, source)->tar;
    return tar->next(tar, entry, err);
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    struct tree_source *tar = CONTAINER_OF(source, struct part_source, source)->tar;
    return tar->read(tar, piece, err);
}

static void free_source(struct tree_source *source)
{
    struct part_source *self = CONTAINER_OF(source, struct part_source, source);
    tree_source_free(&self->tar);
    part_reader_free(&self->reader);
    free(self);
}

static struct tree_source *source_over(struct part_reader *reader, enum tree_dialect dialect)
{
    struct part_source *self = xmalloc(sizeof(*self));
    *self =
        (struct part_source){{next_entry, read_piece, free_source},
                             reader,
                             checked_source(tar_source(
                                 &reader->plain, (struct tar_source_options){.dialect = dialect}))};
    return &self->source;
}

struct tree_source *part_source(const struct store *store, const struct part *part,
                                enum tree_dialect dialect, struct part_progress progress)
{
    return source_over(part_reader_new(store, part, progress), dialect);
}

/* All the layers are open at once, so none reads ahead: memory stays at one blob for each. */
bool layers_source(const struct store *store, struct part_list layers, struct tree_source **source,
                   struct error *err)
{
    *source = source_over(reader_with_threads(store, layers.items[0].blobs, 0), TREE_LAYER);
    for (size_t i = 1; i < layers.count; i++) {
        int scratch;
        if (!store_make_scratch(store, &scratch, err))
            return false;
        *source = overlay_source(
            *source, source_over(reader_with_threads(store, layers.items[i].blobs, 0), TREE_LAYER),
            scratch);
    }
    return true;
}
