#include "core/tree/spool.h"

#include <stdlib.h>
#include <unistd.h>

#include "util/map.h"

struct spool spool_new(int scratch_fd)
{
    return (struct spool){.fd = scratch_fd};
}

void spool_free(struct spool *spool)
{
    close_fd(&spool->fd);
    buffer_free(&spool->data.block);
    arena_release(&spool->arena);
}

bool spool_add(struct spool *spool, const struct tree_entry *entry, struct tree_source *content,
               struct error *err)
{
    int64_t start = spool->length;
    *APPEND(&spool->arena, spool->entries) =
        (struct spooled){tree_entry_copy(&spool->arena, entry), start};
    spool->length += entry->size;
    for (struct file_piece piece; entry->size;) {
        if (!content->read(content, &piece, err))
            return false;
        if (!piece.bytes.length)
            break;
        if (lseek(spool->fd, start + piece.offset, SEEK_SET) < 0)
            return fail_errno(err, "cannot write a scratch file");
        if (!write_all(spool->fd, piece.bytes, "a scratch file", err))
            return false;
    }
    return true;
}

void spool_play(struct spool *spool, const struct spooled *spooled)
{
    spool->playing = *spooled;
    extent_reader_begin(&spool->data, spool->fd, spooled->start, &spool->playing.entry);
}

bool spool_read(struct spool *spool, struct file_piece *piece, struct error *err)
{
    return extent_reader_next(&spool->data, piece, err);
}

struct sorted_source {
    struct tree_source source;
    struct tree_source *unsorted; /* NULL once it has been read */
    struct spool spool;
    size_t next;
};

static int compare_spooled(const void *a, const void *b)
{
    return tree_entry_compare(&((const struct spooled *)a)->entry,
                              &((const struct spooled *)b)->entry);
}

/* Whichever of a file's names now comes first must be the one that carries its data. */
static void mend_hard_links(struct spooled_list entries)
{
    AUTO_MAP(holders);
    FOR_EACH(spooled, entries)
        if (spooled->entry.type != ENTRY_HARD_LINK)
            map_put(&holders, spooled->entry.path, spooled - entries.items);
    FOR_EACH(link, entries) {
        int64_t place;
        const char *first_name = link->entry.link;
        if (link->entry.type != ENTRY_HARD_LINK || !map_get(&holders, first_name, &place))
            continue;
        struct spooled *holder = &entries.items[place];
        if (holder > link) {
            struct spooled swapped = *link;
            *link = *holder;
            link->entry.path = swapped.entry.path;
            swapped.entry.path = holder->entry.path;
            swapped.entry.link = first_name;
            *holder = swapped;
            map_put(&holders, first_name, link - entries.items);
        } else {
            link->entry.link = holder->entry.path;
        }
    }
}

static bool read_all(struct sorted_source *self, struct error *err)
{
    const struct tree_entry *entry;
    do {
        if (!self->unsorted->next(self->unsorted, &entry, err) ||
            (entry && !spool_add(&self->spool, entry, self->unsorted, err)))
            return false;
    } while (entry);
    tree_source_free(&self->unsorted);
    SORT(self->spool.entries, compare_spooled);
    mend_hard_links(self->spool.entries);
    return true;
}

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct sorted_source *self = CONTAINER_OF(source, struct sorted_source, source);
    if (self->unsorted && !read_all(self, err))
        return false;
    *entry = self->next < self->spool.entries.count ? &self->spool.playing.entry : NULL;
    if (*entry)
        spool_play(&self->spool, &self->spool.entries.items[self->next++]);
    return true;
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    return spool_read(&CONTAINER_OF(source, struct sorted_source, source)->spool, piece, err);
}

static void free_source(struct tree_source *source)
{
    struct sorted_source *self = CONTAINER_OF(source, struct sorted_source, source);
    tree_source_free(&self->unsorted);
    spool_free(&self->spool);
    free(self);
}

struct tree_source *sorted_source(struct tree_source *source, int scratch_fd)
{
    struct sorted_source *self = xmalloc(sizeof(*self));
    *self = (struct sorted_source){
        {next_entry, read_piece, free_source}, source, spool_new(scratch_fd), 0};
    return &self->source;
}
