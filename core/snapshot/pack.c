#include "core/snapshot/pack.h"

#include "core/tree/tar.h"
#include "util/path.h"

enum {
    HEADER_WEIGHT = 2048,
    SMALLEST_GROUP = 256 * 1024,
    MEAN_GROWTH = 512 * 1024, /* of a group, once it is past the smallest */
    LARGE_FILE = 1024 * 1024, /* is a group by itself, and is cut by its content */
};

bool grouper_starts_group(struct grouper *grouper, const struct tree_entry *entry)
{
    int64_t weight = HEADER_WEIGHT + entry->size;
    bool is_large = entry->size >= LARGE_FILE;
    bool starts = grouper->is_complete || is_large || grouper->weight + weight > BLOB_SIZE_LIMIT;
    grouper->weight = (starts ? 0 : grouper->weight) + weight;
    /* An entry ends its group with a chance in proportion to its weight; its name is the dice. */
    uint64_t roll = hash_text(entry->path) * UINT64_C(0x9e3779b97f4a7c15) >> 32;
    grouper->is_complete =
        is_large || (grouper->weight >= SMALLEST_GROUP && (int64_t)(roll % MEAN_GROWTH) < weight);
    return starts;
}

struct packer packer_new(struct blob_target *target, bool is_layer)
{
    struct chunker *chunker = chunker_new(target);
    return (struct packer){
        .chunker = chunker,
        .tar = tar_sink(chunker_writer(chunker), (struct tar_sink_options){.omit_root = is_layer})};
}

void packer_free(struct packer *packer)
{
    tree_sink_free(&packer->tar);
    chunker_free(&packer->chunker);
}

static bool is_for_mounting(const struct packer *packer, const struct tree_entry *entry)
{
    if (entry->size || entry->type == ENTRY_WHITEOUT)
        return false;
    FOR_EACH(mount_point, packer->mount_points)
        if (path_within(*mount_point + 1, entry->path))
            return true;
    return !*entry->path;
}

void packer_note(struct packer *packer, const struct tree_entry *entry)
{
    part_count_entry(&packer->part, entry);
    packer->has_own_changes = packer->has_own_changes || !is_for_mounting(packer, entry);
}

bool packer_add(struct packer *packer, const struct tree_entry *entry, struct tree_source *content,
                struct error *err)
{
    packer_note(packer, entry);
    chunker_follow_content(packer->chunker, entry->size >= LARGE_FILE);
    return packer->tar->add(packer->tar, entry, content, err);
}

bool packer_add_tree(struct packer *packer, struct tree_source *source, struct error *err)
{
    struct grouper grouper = {0};
    const struct tree_entry *entry;
    while (source->next(source, &entry, err)) {
        if (!entry)
            return true;
        if ((grouper_starts_group(&grouper, entry) && !chunker_cut(packer->chunker, err)) ||
            !packer_add(packer, entry, source, err))
            return false;
    }
    return false;
}

static bool list_blobs(struct chunker *chunker, struct arena *arena, struct part *part,
                       struct error *err)
{
    struct blob_info_list blobs;
    if (!chunker_finish(chunker, &blobs, err))
        return false;
    FOR_EACH(blob, blobs) {
        *APPEND(arena, part->blobs) = blob->digest;
        part->tar_bytes += blob->plain_size;
        part->stored_bytes += blob->stored_size;
    }
    return true;
}

/* The end marker is a blob of its own, so that the last group is like any other. */
bool packer_finish(struct packer *packer, struct arena *arena, struct error *err)
{
    return chunker_cut(packer->chunker, err) && packer->tar->finish(packer->tar, err) &&
           list_blobs(packer->chunker, arena, &packer->part, err);
}

bool pack_stream(struct blob_target *target, struct reader *from, struct arena *arena,
                 struct part *part, struct error *err)
{
    CLEANUP(chunker_free) struct chunker *chunker = chunker_new(target);
    *part = (struct part){0};
    chunker_follow_content(chunker, true);
    return stream_copy(from, chunker_writer(chunker), err) && list_blobs(chunker, arena, part, err);
}
