#include "util/map.h"

#include <stdlib.h>
#include <string.h>

#include "util/digest.h"

struct map_slot {
    char *key;
    int64_t value;
};

void map_free(struct map *map)
{
    for (size_t i = 0; i < map->capacity; i++)
        free(map->slots[i].key);
    free(map->slots);
    *map = (struct map){0};
}

static struct map_slot *slot_for(const struct map *map, const char *key)
{
    size_t at = hash_text(key) % map->capacity;
    while (map->slots[at].key && strcmp(map->slots[at].key, key) != 0)
        at = (at + 1) % map->capacity;
    return &map->slots[at];
}

static void grow(struct map *map)
{
    struct map old = *map;
    map->capacity = old.capacity * 2 + 61;
    map->slots = xcalloc(map->capacity, sizeof(*map->slots));
    for (size_t i = 0; i < old.capacity; i++)
        if (old.slots[i].key)
            *slot_for(map, old.slots[i].key) = old.slots[i];
    free(old.slots);
}

bool map_put(struct map *map, const char *key, int64_t value)
{
    if (map->count >= map->capacity / 2)
        grow(map);
    struct map_slot *slot = slot_for(map, key);
    bool is_new = !slot->key;
    if (is_new) {
        slot->key = xstrdup(key);
        map->count++;
    }
    slot->value = value;
    return is_new;
}

bool map_get(const struct map *map, const char *key, int64_t *value)
{
    const struct map_slot *slot = map->capacity ? slot_for(map, key) : NULL;
    if (!slot || !slot->key)
        return false;
    if (value)
        *value = slot->value;
    return true;
}
