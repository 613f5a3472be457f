#include "core/snapshot/chunker.h"

#include <stdlib.h>

#include "util/interrupt.h"
#include "util/units.h"
#include "util/workers.h"

/*
 * The rolling hash is a gear hash: each byte shifts it and adds a random number, so it depends on
 * the last 64 bytes alone. A cut comes where its top 19 bits are zero, every 512 KiB on average.
 */
enum {
    SMALLEST_CUT = 512 * 1024,
    WINDOW = 64,
    CUT_SHIFT = 64 - 19
};

struct write_task {
    struct task task;
    struct blob_batch *batch;
    struct buffer plain;
    struct buffer stored;
    struct blob_info info;
    size_t place; /* in the list of blobs */
    bool busy;
};

struct chunker {
    struct writer writer;
    struct blob_target *target;
    struct arena arena;
    struct blob_info_list blobs;
    bool follows_content;
    uint64_t hash;
    uint64_t gear[UINT8_MAX + 1];
    struct workers *workers;
    size_t filling;
    size_t slot_count;
    struct write_task slots[];
};

static bool run_write(struct task *task, struct error *err)
{
    struct write_task *slot = CONTAINER_OF(task, struct write_task, task);
    return blob_batch_add(slot->batch, buffer_bytes(&slot->plain), &slot->stored, &slot->info, err);
}

static bool collect(struct chunker *chunker, struct write_task *slot, struct error *err)
{
    if (!slot->busy)
        return true;
    slot->busy = false;
    bool ok = workers_wait(chunker->workers, &slot->task, err);
    chunker->blobs.items[slot->place] = slot->info;
    buffer_truncate(&slot->plain, 0);
    return ok;
}

static bool account(struct blob_target *target, int64_t bytes, struct error *err)
{
    AUTO_ARENA(arena);
    target->plain_bytes += bytes;
    report_bytes(target->reporter, target->label, target->plain_bytes, 0);
    if (target->limit == NEVER || target->plain_bytes <= target->limit)
        return interrupt_check(err);
    error_set(err, ERROR_TOO_LARGE, "it holds more than the limit of %s",
              format_size(&arena, target->limit));
    return fail_hint(err, "raise --max-size, or snapshot_max_size in the config");
}

bool chunker_cut(struct chunker *chunker, struct error *err)
{
    struct write_task *slot = &chunker->slots[chunker->filling];
    if (!slot->plain.length)
        return true;
    if (!account(chunker->target, (int64_t)slot->plain.length, err))
        return false;
    slot->place = chunker->blobs.count;
    *APPEND(&chunker->arena, chunker->blobs) = (struct blob_info){0};
    slot->busy = true;
    workers_submit(chunker->workers, &slot->task);
    chunker->filling = (chunker->filling + 1) % chunker->slot_count;
    return collect(chunker, &chunker->slots[chunker->filling], err);
}

/* How many of `bytes` belong to a blob that has `filled` so far, and whether it ends with them. */
static size_t find_cut(struct chunker *chunker, size_t filled, struct bytes bytes, bool *cut)
{
    size_t length = min_size(bytes.length, BLOB_SIZE_LIMIT - filled);
    *cut = filled + length == BLOB_SIZE_LIMIT;
    if (!chunker->follows_content)
        return length;
    uint64_t hash = chunker->hash;
    size_t first = filled < SMALLEST_CUT - WINDOW ? SMALLEST_CUT - WINDOW - filled : 0;
    for (size_t i = first; i < length; i++) {
        hash = (hash << 1) + chunker->gear[(unsigned char)bytes.data[i]];
        if (!(hash >> CUT_SHIFT) && filled + i >= SMALLEST_CUT) {
            *cut = true;
            return i + 1;
        }
    }
    chunker->hash = hash;
    return length;
}

static bool write_bytes(struct writer *self, struct bytes bytes, struct error *err)
{
    struct chunker *chunker = CONTAINER_OF(self, struct chunker, writer);
    while (bytes.length) {
        struct buffer *plain = &chunker->slots[chunker->filling].plain;
        bool cut;
        struct bytes taken = bytes_take(&bytes, find_cut(chunker, plain->length, bytes, &cut));
        buffer_reserve(plain, BLOB_SIZE_LIMIT - plain->length);
        buffer_add(plain, taken.data, taken.length);
        if (cut && !chunker_cut(chunker, err))
            return false;
    }
    return true;
}

/*
 * SplitMix64. Other numbers would still be correct, but would share no blobs with older snapshots.
 */
static uint64_t gear_value(uint64_t index)
{
    uint64_t value = (index + 1) * UINT64_C(0x9e3779b97f4a7c15);
    value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
    value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
    return value ^ value >> 31;
}

struct chunker *chunker_new(struct blob_target *target)
{
    size_t threads = workers_for_computing();
    size_t slot_count = threads + 4;
    struct chunker *chunker = xcalloc(1, sizeof(*chunker) + slot_count * sizeof(struct write_task));
    chunker->writer.write = write_bytes;
    chunker->target = target;
    chunker->workers = workers_new(threads);
    chunker->slot_count = slot_count;
    for (size_t i = 0; i < COUNT_OF(chunker->gear); i++)
        chunker->gear[i] = gear_value(i);
    for (size_t i = 0; i < slot_count; i++)
        chunker->slots[i] = (struct write_task){.task.run = run_write, .batch = target->batch};
    return chunker;
}

void chunker_free(struct chunker **chunker)
{
    if (!*chunker)
        return;
    workers_free(&(*chunker)->workers);
    for (size_t i = 0; i < (*chunker)->slot_count; i++) {
        error_clear(&(*chunker)->slots[i].task.err);
        buffer_free(&(*chunker)->slots[i].plain);
        buffer_free(&(*chunker)->slots[i].stored);
    }
    arena_release(&(*chunker)->arena);
    free(*chunker);
    *chunker = NULL;
}

struct writer *chunker_writer(struct chunker *chunker)
{
    return &chunker->writer;
}

void chunker_follow_content(struct chunker *chunker, bool on)
{
    chunker->follows_content = on;
}

bool chunker_reuse(struct chunker *chunker, const struct blob_info *blob, struct error *err)
{
    *APPEND(&chunker->arena, chunker->blobs) = *blob;
    return account(chunker->target, blob->plain_size, err);
}

size_t chunker_count(const struct chunker *chunker)
{
    return chunker->blobs.count;
}

bool chunker_finish(struct chunker *chunker, struct blob_info_list *blobs, struct error *err)
{
    if (!chunker_cut(chunker, err))
        return false;
    for (size_t i = 0; i < chunker->slot_count; i++)
        if (!collect(chunker, &chunker->slots[i], err))
            return false;
    *blobs = chunker->blobs;
    return true;
}
