/* Turning a stream of bytes into blobs, hashed and compressed on all cores in bounded memory. */
#pragma once

#include "state/blob.h"
#include "util/report.h"

DECLARE_LIST(blob_info_list, struct blob_info);

/* What the parts of one snapshot share. */
struct blob_target {
    struct blob_batch *batch;
    struct reporter *reporter;
    const char *label;
    int64_t limit; /* on the plain bytes of all parts, or NEVER */
    int64_t plain_bytes;
};

struct chunker;

struct chunker *chunker_new(struct blob_target *target);
void chunker_free(struct chunker **chunker);

/* Cuts only when a blob is full. Passing the target's limit is ERROR_TOO_LARGE. */
struct writer *chunker_writer(struct chunker *chunker);

/* While this is on, it also cuts where a rolling hash says, so that an insertion moves few cuts. */
void chunker_follow_content(struct chunker *chunker, bool on);

MUST_CHECK bool chunker_cut(struct chunker *chunker, struct error *err);

/* Goes on with a blob that is stored already. Call it at a cut. */
MUST_CHECK bool chunker_reuse(struct chunker *chunker, const struct blob_info *blob,
                              struct error *err);

/* How many blobs have been cut or reused. */
size_t chunker_count(const struct chunker *chunker);

/* Cuts, waits for all blobs, and lends their list. */
MUST_CHECK bool chunker_finish(struct chunker *chunker, struct blob_info_list *blobs,
                               struct error *err);
