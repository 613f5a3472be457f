/* A hash table from text to a number, often a place in a list. A zeroed map is empty. */
#pragma once

#include "util/base.h"

struct map {
    struct map_slot *slots;
    size_t capacity;
    size_t count;
};

void map_free(struct map *map);
#define AUTO_MAP(name) CLEANUP(map_free) struct map name = {0}

/* Copies the key. Returns whether it was new. */
bool map_put(struct map *map, const char *key, int64_t value);

/* `value` may be NULL. */
bool map_get(const struct map *map, const char *key, int64_t *value);
