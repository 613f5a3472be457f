#include "core/tree/overlay.h"

#include <stdlib.h>

#include "core/tree/spool.h"
#include "util/map.h"
#include "util/text.h"

/* A source, and the entry at its front. It moves on only when asked, so that data can be read. */
struct side {
    struct tree_source *source;
    const struct tree_entry *entry;
    bool used;
};

static bool refill(struct side *side, struct error *err)
{
    bool ok = !side->used || side->source->next(side->source, &side->entry, err);
    side->used = false;
    return ok;
}

struct overlay {
    struct tree_source source;
    struct side lower;
    struct side upper;
    struct tree_source *content; /* of the entry given out; NULL for the spool */
    struct tree_entry made;
    char *hidden; /* nothing of the lower layer below this path shows */
    char *owed_opaque;

    /* A lower file that is hidden may have another name that is not, and that comes later. */
    struct spool buried;
    struct map buried_places;
    struct map heirs; /* the buried files that such a name has taken over */
};

static void hide_below(struct overlay *self, const char *path)
{
    if (self->hidden && tree_path_is_below(path, self->hidden))
        return;
    free(self->hidden);
    self->hidden = xstrdup(path);
}

static bool bury_lower(struct overlay *self, struct error *err)
{
    const struct tree_entry *entry = self->lower.entry;
    self->lower.used = true;
    if (entry->type == ENTRY_DIRECTORY || entry->type == ENTRY_HARD_LINK ||
        entry->type >= ENTRY_WHITEOUT)
        return true;
    map_put(&self->buried_places, entry->path, (int64_t)self->buried.entries.count);
    return spool_add(&self->buried, entry, self->lower.source, err);
}

static const struct tree_entry *give_lower(struct overlay *self)
{
    const struct tree_entry *entry = self->lower.entry;
    int64_t place;
    self->lower.used = true;
    self->content = self->lower.source;
    if (entry->type != ENTRY_HARD_LINK || !map_get(&self->buried_places, entry->link, &place))
        return entry;
    struct spooled *original = &self->buried.entries.items[place];
    if (map_put(&self->heirs, entry->link, 0)) {
        original->entry.path = arena_strdup(&self->buried.arena, entry->path);
        spool_play(&self->buried, original);
        self->content = NULL;
        return &self->buried.playing.entry;
    }
    self->made = *entry;
    self->made.link = original->entry.path;
    return &self->made;
}

static const struct tree_entry *give_upper(struct overlay *self)
{
    const struct tree_entry *entry = self->upper.entry;
    self->upper.used = true;
    self->content = self->upper.source;
    if (entry->type != ENTRY_DIRECTORY)
        hide_below(self, entry->path);
    return entry;
}

/* A directory that takes the place of anything else must go on hiding what that hid. */
static bool replace_lower(struct overlay *self, struct error *err)
{
    enum entry_type replaced = self->lower.entry->type;
    if (self->upper.entry->type == ENTRY_DIRECTORY && replaced != ENTRY_DIRECTORY)
        self->owed_opaque = xstrdup(self->upper.entry->path);
    return bury_lower(self, err);
}

static const struct tree_entry *give_owed_opaque(struct overlay *self)
{
    AUTO_FREE char *path = self->owed_opaque;
    self->owed_opaque = NULL;
    const struct tree_entry *upper = self->upper.entry;
    if (upper && upper->type == ENTRY_OPAQUE)
        return give_upper(self);
    self->made = (struct tree_entry){arena_strdup(&self->buried.arena, path), ENTRY_OPAQUE};
    return &self->made;
}

static bool lower_is_hidden(const struct overlay *self)
{
    const struct tree_entry *entry = self->lower.entry;
    return entry && self->hidden &&
           (tree_path_is_below(entry->path, self->hidden) ||
            (entry->type == ENTRY_OPAQUE && text_equal(entry->path, self->hidden)));
}

static bool next_entry(struct tree_source *source, const struct tree_entry **entry,
                       struct error *err)
{
    struct overlay *self = CONTAINER_OF(source, struct overlay, source);
    if (!refill(&self->upper, err) || !refill(&self->lower, err))
        return false;
    while (lower_is_hidden(self))
        if (!bury_lower(self, err) || !refill(&self->lower, err))
            return false;
    const struct tree_entry *lower = self->lower.entry;
    const struct tree_entry *upper = self->upper.entry;
    int order = !lower ? 1 : !upper ? -1 : tree_entry_compare(lower, upper);
    if (self->owed_opaque)
        *entry = give_owed_opaque(self);
    else if (order < 0)
        *entry = give_lower(self);
    else if (!upper)
        *entry = NULL;
    else if (order == 0 && !replace_lower(self, err))
        return false;
    else
        *entry = give_upper(self);
    return true;
}

static bool read_piece(struct tree_source *source, struct file_piece *piece, struct error *err)
{
    struct overlay *self = CONTAINER_OF(source, struct overlay, source);
    return self->content ? self->content->read(self->content, piece, err)
                         : spool_read(&self->buried, piece, err);
}

static void free_overlay(struct tree_source *source)
{
    struct overlay *self = CONTAINER_OF(source, struct overlay, source);
    tree_source_free(&self->lower.source);
    tree_source_free(&self->upper.source);
    spool_free(&self->buried);
    map_free(&self->buried_places);
    map_free(&self->heirs);
    free(self->hidden);
    free(self->owed_opaque);
    free(self);
}

struct tree_source *overlay_source(struct tree_source *lower, struct tree_source *upper,
                                   int scratch_fd)
{
    struct overlay *self = xmalloc(sizeof(*self));
    *self = (struct overlay){.source = {next_entry, read_piece, free_overlay},
                             .lower = {lower, .used = true},
                             .upper = {upper, .used = true},
                             .buried = spool_new(scratch_fd)};
    return &self->source;
}

struct deletions {
    struct tree_source source;
    struct side layer;
    const char *const *paths;
    size_t count;
    struct tree_entry whiteout;
};

static bool next_with_deletions(struct tree_source *source, const struct tree_entry **entry,
                                struct error *err)
{
    struct deletions *self = CONTAINER_OF(source, struct deletions, source);
    if (!refill(&self->layer, err))
        return false;
    *entry = self->layer.entry;
    if (self->count && (!*entry || tree_path_compare(*self->paths, (*entry)->path) < 0)) {
        self->whiteout = (struct tree_entry){*self->paths++, ENTRY_WHITEOUT};
        self->count--;
        *entry = &self->whiteout;
        return true;
    }
    self->layer.used = *entry != NULL;
    while (
        *entry && self->count &&
        (text_equal(*self->paths, (*entry)->path) ||
         ((*entry)->type != ENTRY_DIRECTORY && tree_path_is_below(*self->paths, (*entry)->path)))) {
        self->paths++;
        self->count--;
    }
    return true;
}

static bool read_with_deletions(struct tree_source *source, struct file_piece *piece,
                                struct error *err)
{
    struct tree_source *layer = CONTAINER_OF(source, struct deletions, source)->layer.source;
    return layer->read(layer, piece, err);
}

static void free_deletions(struct tree_source *source)
{
    struct deletions *self = CONTAINER_OF(source, struct deletions, source);
    tree_source_free(&self->layer.source);
    free(self);
}

struct tree_source *with_deletions(struct tree_source *layer, const char *const *paths,
                                   size_t count)
{
    struct deletions *self = xmalloc(sizeof(*self));
    *self = (struct deletions){{next_with_deletions, read_with_deletions, free_deletions},
                               {layer, .used = true},
                               paths,
                               count,
                               {0}};
    return &self->source;
}
