#include "state/blob.h"

#include <endian.h>
#include <errno.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/file.h"
#include "util/gzip.h"
#include "util/map.h"
#include "util/workers.h"

#define DAMAGED_SUFFIX ".damaged"

enum {
    SHARD_COUNT = 256,
    SYNC_THREADS = 8
};

static char *blob_path(const struct digest *digest)
{
    return xasprintf("blobs/%.2s/%s.gz", digest->hex, digest->hex);
}

bool blob_stat(const struct store *store, const struct digest *digest, struct blob_info *info)
{
    AUTO_FREE char *path = blob_path(digest);
    AUTO_CLOSE int fd = openat(store->fd, path, O_RDONLY | O_CLOEXEC);
    struct stat status;
    uint32_t trailer;
    if (fd < 0 || fstat(fd, &status) < 0 ||
        pread(fd, &trailer, sizeof(trailer), status.st_size - (off_t)sizeof(trailer)) !=
            sizeof(trailer))
        return false;
    *info = (struct blob_info){*digest, le32toh(trailer), status.st_size};
    return true;
}

bool blob_check(const struct digest *digest, struct bytes stored, struct buffer *plain,
                struct error *err)
{
    if (!gzip_inflate(stored, BLOB_SIZE_LIMIT, plain))
        return fail(err, ERROR_CORRUPT, "blob %.12s is damaged: it does not inflate", digest->hex);
    struct digest actual = digest_of(plain->data, plain->length);
    if (digest_compare(&actual, digest) != 0)
        return fail(err, ERROR_CORRUPT,
                    "blob %.12s is damaged: its content does not match its name", digest->hex);
    return true;
}

bool blob_read(const struct store *store, const struct digest *digest, struct buffer *stored,
               struct buffer *plain, struct error *err)
{
    AUTO_FREE char *path = blob_path(digest);
    AUTO_FREE char *aside = xasprintf("%s" DAMAGED_SUFFIX, path);
    buffer_truncate(stored, 0);
    if (file_read(store->fd, path, BLOB_FILE_LIMIT, stored, err)) {
        if (blob_check(digest, buffer_bytes(stored), plain, err))
            return true;
    } else if (err->kind == ERROR_NOT_FOUND) {
        return fail(err, ERROR_CORRUPT, "blob %.12s is %s", digest->hex,
                    store_has(store, aside) ? "damaged" : "missing");
    } else if (err->kind == ERROR_TOO_LARGE) {
        error_set(err, ERROR_CORRUPT, "blob %.12s is damaged: it is too large", digest->hex);
    } else {
        return false;
    }
    if (renameat(store->fd, path, store->fd, aside) < 0 && errno != ENOENT)
        error_hint(err, "delete %s/%s, which could not be set aside", store->path, path);
    return false;
}

bool blob_list(const struct store *store, struct arena *arena, struct digest_list *blobs,
               struct error *err)
{
    struct string_list shards;
    *blobs = (struct digest_list){0};
    if (!store_list(store, arena, "blobs", "", &shards, err))
        return false;
    FOR_EACH(shard, shards) {
        AUTO_ARENA(scratch);
        struct string_list names;
        if (!store_list(store, &scratch, arena_printf(&scratch, "blobs/%s", *shard), "", &names,
                        err))
            return false;
        FOR_EACH(name, names) {
            struct digest digest;
            const char *hex;
            const char *suffix;
            if (text_cut(&scratch, *name, '.', &hex, &suffix) && digest_parse(hex, &digest) &&
                (!blobs->count || digest_compare(&digest, &blobs->items[blobs->count - 1]) != 0))
                *APPEND(arena, *blobs) = digest;
        }
    }
    return true;
}

bool blob_remove(const struct store *store, const struct digest *digest, struct error *err)
{
    AUTO_FREE char *path = blob_path(digest);
    AUTO_FREE char *aside = xasprintf("%s" DAMAGED_SUFFIX, path);
    return remove_tree(store->fd, path, err) && remove_tree(store->fd, aside, err);
}

struct pending_blob {
    struct digest digest;
    const char *temporary; /* NULL once it has its name */
};
DECLARE_LIST(pending_list, struct pending_blob);

struct blob_batch {
    const struct store *store;
    pthread_mutex_t mutex;
    struct arena arena;
    struct pending_list pending;
    struct map stored_sizes; /* by digest, of what this batch wrote */
    bool used_shards[SHARD_COUNT];
    int64_t added_bytes;
    struct parallel sync;
};

struct blob_batch *blob_batch_new(const struct store *store)
{
    struct blob_batch *batch = xcalloc(1, sizeof(*batch));
    batch->store = store;
    batch->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    return batch;
}

void blob_batch_free(struct blob_batch **batch)
{
    if (!*batch)
        return;
    FOR_EACH(blob, (*batch)->pending)
        if (blob->temporary)
            unlinkat((*batch)->store->fd, blob->temporary, 0);
    map_free(&(*batch)->stored_sizes);
    arena_release(&(*batch)->arena);
    free(*batch);
    *batch = NULL;
}

static size_t shard_of(const struct digest *digest)
{
    const char digits[] = {digest->hex[0], digest->hex[1], '\0'};
    return strtoul(digits, NULL, 16);
}

/* A blob that is reused may be one that another process has named but not yet synced. */
static bool is_stored(struct blob_batch *batch, struct blob_info *info)
{
    pthread_mutex_lock(&batch->mutex);
    batch->used_shards[shard_of(&info->digest)] = true;
    bool in_batch = map_get(&batch->stored_sizes, info->digest.hex, &info->stored_size);
    pthread_mutex_unlock(&batch->mutex);
    struct blob_info found;
    if (in_batch || !blob_stat(batch->store, &info->digest, &found) ||
        found.plain_size != info->plain_size)
        return in_batch;
    *info = found;
    return true;
}

bool blob_batch_add_stored(struct blob_batch *batch, const struct digest *digest,
                           struct bytes stored, struct error *err)
{
    AUTO_CLOSE int fd = -1;
    const char *temporary;
    if (!store_make_temporary(batch->store, &batch->arena, &temporary, &fd, err))
        return false;
    int64_t size = (int64_t)stored.length;
    pthread_mutex_lock(&batch->mutex);
    *APPEND(&batch->arena, batch->pending) = (struct pending_blob){*digest, temporary};
    batch->used_shards[shard_of(digest)] = true;
    if (map_put(&batch->stored_sizes, digest->hex, size))
        batch->added_bytes += size;
    pthread_mutex_unlock(&batch->mutex);
    if (!write_all(fd, stored, batch->store->path, err))
        return false;
    /* Only a head start for the fsync at the commit, which is the one that counts. */
    sync_file_range(fd, 0, 0, SYNC_FILE_RANGE_WRITE);
    return true;
}

bool blob_batch_add(struct blob_batch *batch, struct bytes plain, struct buffer *scratch,
                    struct blob_info *info, struct error *err)
{
    *info = (struct blob_info){digest_of(plain.data, plain.length), (int64_t)plain.length, 0};
    if (is_stored(batch, info))
        return true;
    gzip_deflate(plain, scratch);
    info->stored_size = (int64_t)scratch->length;
    return blob_batch_add_stored(batch, &info->digest, buffer_bytes(scratch), err);
}

static bool sync_pending(struct parallel *work, size_t index, struct error *err)
{
    const struct blob_batch *batch = CONTAINER_OF(work, struct blob_batch, sync);
    AUTO_CLOSE int fd =
        openat(batch->store->fd, batch->pending.items[index].temporary, O_RDONLY | O_CLOEXEC);
    return (fd >= 0 && fsync(fd) == 0) || fail_errno(err, "cannot write %s", batch->store->path);
}

static bool sync_shard(struct parallel *work, size_t shard, struct error *err)
{
    const struct blob_batch *batch = CONTAINER_OF(work, struct blob_batch, sync);
    AUTO_FREE char *path = xasprintf("blobs/%02zx", shard);
    return !batch->used_shards[shard] || directory_sync(batch->store->fd, path, err);
}

static bool name_blob(const struct store *store, struct pending_blob *blob, struct error *err)
{
    AUTO_FREE char *shard = xasprintf("blobs/%.2s", blob->digest.hex);
    AUTO_FREE char *path = blob_path(&blob->digest);
    if (!store_make_directory(store, shard, err))
        return false;
    if (renameat(store->fd, blob->temporary, store->fd, path) < 0)
        return fail_errno(err, "cannot write %s/%s", store->path, path);
    blob->temporary = NULL;
    return true;
}

/* Syncs that are waited for together share journal commits. */
bool blob_batch_commit(struct blob_batch *batch, struct error *err)
{
    batch->sync.each = sync_pending;
    if (!parallel_run(&batch->sync, batch->pending.count, SYNC_THREADS, err))
        return false;
    FOR_EACH(blob, batch->pending)
        if (!name_blob(batch->store, blob, err))
            return false;
    batch->pending.count = 0;
    batch->sync.each = sync_shard;
    return parallel_run(&batch->sync, SHARD_COUNT, SYNC_THREADS, err);
}

int64_t blob_batch_added_bytes(const struct blob_batch *batch)
{
    return batch->added_bytes;
}
