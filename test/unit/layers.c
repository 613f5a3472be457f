/* Flattening: two layers merged must do to any tree what the two do in turn. */
#include <stdlib.h>
#include <sys/mman.h>

#include "core/tree/overlay.h"
#include "test/unit/unit.h"
#include "util/text.h"

/* The model of a tree: every path of up to three names from a, b and c. */
enum {
    FAN = 3,
    PLACES = 1 + FAN + FAN * FAN + FAN * FAN * FAN
};

/* 0 is nothing; a directory is positive and a symlink negative, each with a version of its own. */
struct model {
    int64_t at[PLACES];
};

DECLARE_LIST(entry_list, struct tree_entry);

static size_t place_of(const char *path)
{
    size_t place = 0;
    for (; *path; path++)
        place = *path == '/' ? place : place * FAN + 1 + (size_t)(*path - 'a');
    return place;
}

static void clear_below(struct model *model, size_t place)
{
    for (size_t child = place * FAN + 1; child <= place * FAN + FAN && child < PLACES; child++) {
        model->at[child] = 0;
        clear_below(model, child);
    }
}

static void apply(struct model *model, const struct tree_entry *entry)
{
    size_t place = place_of(entry->path);
    if (entry->type != ENTRY_DIRECTORY)
        clear_below(model, place);
    if (entry->type != ENTRY_OPAQUE)
        model->at[place] = entry->type == ENTRY_WHITEOUT  ? 0
                           : entry->type == ENTRY_SYMLINK ? -entry->uid
                                                          : entry->uid;
}

static void add_random(struct arena *arena, struct dice *dice, const char *directory,
                       struct entry_list *layer)
{
    static const enum entry_type types[] = {ENTRY_DIRECTORY, ENTRY_DIRECTORY, ENTRY_DIRECTORY,
                                            ENTRY_SYMLINK, ENTRY_WHITEOUT};
    for (int name = 0; name < FAN && place_of(directory) * FAN + 1 < PLACES; name++) {
        struct tree_entry entry = {
            arena_printf(arena, "%s%s%c", directory, *directory ? "/" : "", 'a' + name),
            types[roll(dice, COUNT_OF(types))], .uid = (int64_t)roll(dice, 1000000) + 1};
        entry.link = entry.type == ENTRY_SYMLINK ? "target" : NULL;
        if (!roll(dice, 4))
            continue;
        *APPEND(arena, *layer) = entry;
        if (entry.type == ENTRY_DIRECTORY && !roll(dice, 4))
            *APPEND(arena, *layer) = (struct tree_entry){entry.path, ENTRY_OPAQUE};
        if (entry.type == ENTRY_DIRECTORY)
            add_random(arena, dice, entry.path, layer);
    }
}

struct list_source {
    struct tree_source source;
    struct entry_list entries;
    size_t next;
};

static bool next_listed(struct tree_source *source, const struct tree_entry **entry,
                        struct error *err)
{
    struct list_source *self = CONTAINER_OF(source, struct list_source, source);
    (void)err;
    *entry = self->next < self->entries.count ? &self->entries.items[self->next++] : NULL;
    return true;
}

static void free_nothing(struct tree_source *source)
{
    (void)source;
}

static struct tree_source *random_layer(struct arena *arena, struct dice *dice, struct model *model)
{
    struct list_source *self = NEW(arena, struct list_source);
    self->source = (struct tree_source){next_listed, NULL, free_nothing};
    add_random(arena, dice, "", &self->entries);
    FOR_EACH(entry, self->entries)
        apply(model, entry);
    return &self->source;
}

static void merged_layers_do_what_they_do_in_turn(UNUSED_STATE)
{
    struct dice dice = dice_new();
    for (int round = 0; round < 2000; round++) {
        AUTO_ARENA(arena);
        AUTO_ERROR(err);
        struct model in_turn = {0};
        random_layer(&arena, &dice, &in_turn);
        struct model at_once = in_turn;
        AUTO_TREE_SOURCE struct tree_source *merged = random_layer(&arena, &dice, &in_turn);
        for (size_t more = roll(&dice, 3) + 1; more; more--)
            merged = overlay_source(merged, random_layer(&arena, &dice, &in_turn),
                                    memfd_create("scratch", MFD_CLOEXEC));
        const struct tree_entry *entry;
        while (merged->next(merged, &entry, &err) && entry)
            apply(&at_once, entry);
        assert_int_equal(err.kind, ERROR_NONE);
        assert_memory_equal(at_once.at, in_turn.at, sizeof(in_turn.at));
    }
}

int run_layer_tests(void)
{
    const struct CMUnitTest tests[] = {cmocka_unit_test(merged_layers_do_what_they_do_in_turn)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
