#include "core/snapshot/scan.h"

#include <string.h>

#include "core/tree/disk.h"
#include "state/record.h"
#include "util/file.h"

DECLARE_LIST(walked_list, struct walked);

struct group {
    struct digest key;
    size_t first_blob;
    size_t end_blob;
    int64_t hole_bytes;
};
DECLARE_LIST(group_list, struct group);

struct scan {
    const struct store *store;
    struct packer *packer;
    struct disk_reader reader;
    json_object *old_cache;
    struct arena arena;
    struct group_list groups; /* those that may be cached */

    /* The group that is being gathered. */
    struct arena entry_arena;
    struct walked_list entries;
    struct hasher key;
    bool may_cache;
};

static void free_scan(struct scan *scan)
{
    disk_reader_close(&scan->reader);
    json_release(&scan->old_cache);
    arena_release(&scan->arena);
    arena_release(&scan->entry_arena);
    hasher_free(&scan->key);
}

static void gather(struct scan *scan, const struct walked *walked)
{
    const struct tree_entry *entry = &walked->entry;
    const struct stat *status = &walked->status;
    const char *link = text_or(entry->link, "");
    const int64_t facts[] = {entry->type,
                             entry->mode,
                             entry->uid,
                             entry->gid,
                             entry->size,
                             (int64_t)status->st_ino,
                             entry->mtime.tv_sec,
                             entry->mtime.tv_nsec,
                             status->st_ctim.tv_sec,
                             status->st_ctim.tv_nsec};
    hasher_add(&scan->key, entry->path, strlen(entry->path) + 1);
    hasher_add(&scan->key, link, strlen(link) + 1);
    hasher_add(&scan->key, facts, sizeof(facts));
    scan->may_cache = scan->may_cache && !changed_just_now(status);
    *APPEND(&scan->entry_arena, scan->entries) =
        (struct walked){tree_entry_copy(&scan->entry_arena, entry), *status};
}

/* The cache may name blobs that have since been collected, or set aside as damaged. */
static bool find_cached_blobs(struct scan *scan, json_object *cached, struct blob_info_list *blobs)
{
    json_object *names = json_get(cached, "blobs");
    int64_t plain_bytes = 0;
    for (size_t i = 0; i < json_count(names); i++) {
        struct digest digest;
        struct blob_info *blob = APPEND(&scan->entry_arena, *blobs);
        if (!digest_parse(json_as_text(json_at(names, i)), &digest) ||
            !blob_stat(scan->store, &digest, blob))
            return false;
        plain_bytes += blob->plain_size;
    }
    return blobs->count && plain_bytes == json_get_int(cached, "tar_bytes", 0);
}

static bool reuse_group(struct scan *scan, json_object *cached, struct blob_info_list blobs,
                        struct error *err)
{
    FOR_EACH(walked, scan->entries)
        packer_note(scan->packer, &walked->entry);
    scan->packer->part.hole_bytes += json_get_int(cached, "hole_bytes", 0);
    FOR_EACH(blob, blobs)
        if (!chunker_reuse(scan->packer->chunker, blob, err))
            return false;
    return true;
}

static bool read_group(struct scan *scan, struct error *err)
{
    struct disk_reader *reader = &scan->reader;
    FOR_EACH(walked, scan->entries) {
        bool found;
        if (!disk_reader_open(reader, walked, &found, err))
            return false;
        scan->may_cache = scan->may_cache && found && !disk_reader_has_writers(reader);
        if (found && !packer_add(scan->packer, &reader->entry, &reader->content, err))
            return false;
    }
    return chunker_cut(scan->packer->chunker, err);
}

static bool end_group(struct scan *scan, struct error *err)
{
    struct packer *packer = scan->packer;
    struct group group = {hasher_finish(&scan->key), chunker_count(packer->chunker), 0,
                          packer->part.hole_bytes};
    struct blob_info_list blobs = {0};
    json_object *cached = json_get(scan->old_cache, group.key.hex);
    if (!(find_cached_blobs(scan, cached, &blobs) ? reuse_group(scan, cached, blobs, err)
                                                  : read_group(scan, err)))
        return false;
    group.end_blob = chunker_count(packer->chunker);
    group.hole_bytes = packer->part.hole_bytes - group.hole_bytes;
    if (scan->may_cache)
        *APPEND(&scan->arena, scan->groups) = group;
    arena_release(&scan->entry_arena);
    scan->entries = (struct walked_list){0};
    scan->may_cache = true;
    return true;
}

static bool walk_groups(struct scan *scan, struct walker *walker, struct error *err)
{
    struct grouper grouper = {0};
    const struct walked *walked;
    while (walker_next(walker, &walked, err)) {
        if (!walked)
            return end_group(scan, err);
        if (grouper_starts_group(&grouper, &walked->entry) && !end_group(scan, err))
            return false;
        gather(scan, walked);
    }
    return false;
}

static bool save_cache(const struct scan *scan, const char *name, struct error *err)
{
    AUTO_JSON json_object *cache = record_new();
    struct blob_info_list blobs;
    if (!chunker_finish(scan->packer->chunker, &blobs, err))
        return false;
    FOR_EACH(group, scan->groups) {
        json_object *cached = json_set_object(cache, group->key.hex);
        json_object *names = json_set_array(cached, "blobs");
        int64_t plain_bytes = 0;
        for (size_t i = group->first_blob; i < group->end_blob; i++) {
            json_append_text(names, blobs.items[i].digest.hex);
            plain_bytes += blobs.items[i].plain_size;
        }
        json_set_int(cached, "tar_bytes", plain_bytes);
        json_set_int(cached, "hole_bytes", group->hole_bytes);
    }
    cache_write(scan->store, name, cache);
    return true;
}

bool scan_directory(const struct scan_request *request, struct packer *packer, struct arena *arena,
                    struct error *err)
{
    AUTO_FREE char *cache_name = xasprintf(STAT_CACHE_PREFIX "%s", request->cache_key);
    CLEANUP(walker_free) struct walker *walker = walker_new(request->root, request->dialect);
    CLEANUP(free_scan)
    struct scan scan = {.store = request->store,
                        .packer = packer,
                        .reader = disk_reader(request->root),
                        .old_cache = cache_read(request->store, cache_name),
                        .may_cache = true};
    return walk_groups(&scan, walker, err) && packer_finish(packer, arena, err) &&
           save_cache(&scan, cache_name, err);
}
