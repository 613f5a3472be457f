/* A part: one tar stream, cut into blobs. Concatenated, its blobs are an ordinary .tar.gz. */
#pragma once

#include "core/tree/tree.h"
#include "state/blob.h"
#include "util/codec.h"
#include "util/report.h"

struct part {
    struct digest_list blobs; /* empty if there is no part */
    int64_t files;            /* entries of every kind, the root aside */
    int64_t size_bytes;       /* of the files, holes included */
    int64_t hole_bytes;
    int64_t tar_bytes;
    int64_t stored_bytes;
    const char *unknown;
};
DECLARE_LIST(part_list, struct part);

void code_part(struct codec *c, struct part *part);

/* Adds an entry to the part's counts. */
void part_count_entry(struct part *part, const struct tree_entry *entry);

/* The engine writes holes out as zeros. Fails with ERROR_TOO_LARGE if they would pass `limit`. */
MUST_CHECK bool check_holes_fit(int64_t limit, const struct part *part, struct error *err);

/* Zeroed, it shows nothing. */
struct part_progress {
    struct reporter *reporter;
    const char *label;
};

/* Reads a part's blobs in order, checking and inflating several ahead on all cores. */
struct part_reader;

struct part_reader *part_reader_new(const struct store *store, const struct part *part,
                                    struct part_progress progress);
void part_reader_free(struct part_reader **reader);
#define AUTO_PART_READER CLEANUP(part_reader_free)

/* Each read gives one blob's plain bytes. */
struct reader *part_reader_plain(struct part_reader *reader);

/* Each read gives one blob as it is stored. */
struct reader *part_reader_stored(struct part_reader *reader);

/* The part as a tree, checked as it is read. */
struct tree_source *part_source(const struct store *store, const struct part *part,
                                enum tree_dialect dialect, struct part_progress progress);

/* Layers, lowest first, as the one layer that has their effect. `layers` is not empty. */
MUST_CHECK bool layers_source(const struct store *store, struct part_list layers,
                              struct tree_source **source, struct error *err);
