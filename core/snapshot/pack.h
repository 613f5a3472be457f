/*
 * Storing a tree as a part.
 *
 * Entries fall into groups of about 750 KiB, and a blob never spans two groups. Where a group ends
 * depends only on the entries' names and sizes. So an edit changes one group and leaves the rest
 * as they were, and a walk that only stats can tell which groups those are.
 */
#pragma once

#include "core/snapshot/chunker.h"
#include "core/snapshot/part.h"

/* Zeroed, it is at the start of a tree. */
struct grouper {
    int64_t weight;
    bool is_complete;
};

/* Counts the entry in, and says whether it starts a new group. */
bool grouper_starts_group(struct grouper *grouper, const struct tree_entry *entry);

struct packer {
    struct chunker *chunker;
    struct tree_sink *tar;
    struct part part;
    /* Whether any entry was more than the engine makes to mount `mount_points` on. */
    struct string_list mount_points;
    bool has_own_changes;
};

/* A layer has no entry for its root. */
struct packer packer_new(struct blob_target *target, bool is_layer);
void packer_free(struct packer *packer);
#define AUTO_PACKER CLEANUP(packer_free)

/* Counts an entry whose bytes are added some other way. */
void packer_note(struct packer *packer, const struct tree_entry *entry);
MUST_CHECK bool packer_add(struct packer *packer, const struct tree_entry *entry,
                           struct tree_source *content, struct error *err);

/* Adds all of a tree that is in tree order. */
MUST_CHECK bool packer_add_tree(struct packer *packer, struct tree_source *source,
                                struct error *err);

/* Ends the tar and completes packer->part, whose list of blobs goes in `arena`. */
MUST_CHECK bool packer_finish(struct packer *packer, struct arena *arena, struct error *err);

/* Stores any bytes, exactly, as a part. */
MUST_CHECK bool pack_stream(struct blob_target *target, struct reader *from, struct arena *arena,
                            struct part *part, struct error *err);
