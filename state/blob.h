/*
 * Blobs: chunks of data, each one gzip member named by the SHA-256 of its plain bytes.
 *
 * Whoever reads or writes them holds LOCK_OBJECTS shared, and the collector holds it exclusively.
 */
#pragma once

#include "state/store.h"
#include "util/digest.h"

/* No blob holds more plain bytes than this. Part of the format. */
enum {
    BLOB_SIZE_LIMIT = 2 * 1024 * 1024
};

/* A little more than deflate makes of BLOB_SIZE_LIMIT bytes of noise. */
enum {
    BLOB_FILE_LIMIT = BLOB_SIZE_LIMIT + 64 * 1024
};

struct blob_info {
    struct digest digest;
    int64_t plain_size;
    int64_t stored_size;
};

/* Whether the store has a file for this blob; if so, gives the sizes that it claims. */
bool blob_stat(const struct store *store, const struct digest *digest, struct blob_info *info);

/*
 * Reads a blob into `stored`, inflates it into `plain` and checks it against its name. Fails with
 * ERROR_CORRUPT; a damaged file is set aside, so that the next snapshot writes it again.
 */
MUST_CHECK bool blob_read(const struct store *store, const struct digest *digest,
                          struct buffer *stored, struct buffer *plain, struct error *err);

/* Inflates and checks a blob that came from elsewhere. */
MUST_CHECK bool blob_check(const struct digest *digest, struct bytes stored, struct buffer *plain,
                           struct error *err);

/* Every blob in the store, sorted. */
MUST_CHECK bool blob_list(const struct store *store, struct arena *arena, struct digest_list *blobs,
                          struct error *err);

/* Also removes a damaged copy that was set aside. */
MUST_CHECK bool blob_remove(const struct store *store, const struct digest *digest,
                            struct error *err);

/*
 * New blobs, which appear together: until the commit they are temporary files, so that a snapshot
 * that fails gives its space back, and one that succeeds syncs after the lease is running again.
 * Any thread may add to a batch.
 */
struct blob_batch;

struct blob_batch *blob_batch_new(const struct store *store);
void blob_batch_free(struct blob_batch **batch);
#define AUTO_BLOB_BATCH CLEANUP(blob_batch_free)

/* Compresses and adds `plain`, unless it is already stored. `scratch` is the thread's to reuse. */
MUST_CHECK bool blob_batch_add(struct blob_batch *batch, struct bytes plain, struct buffer *scratch,
                               struct blob_info *info, struct error *err);

/* Adds a blob that is already compressed and has passed blob_check(). */
MUST_CHECK bool blob_batch_add_stored(struct blob_batch *batch, const struct digest *digest,
                                      struct bytes stored, struct error *err);

/* Makes every blob added so far durable, and readable. */
MUST_CHECK bool blob_batch_commit(struct blob_batch *batch, struct error *err);

/* The stored size of the blobs that were new. */
int64_t blob_batch_added_bytes(const struct blob_batch *batch);
