/*
 * Records: JSON objects in the state directory, each marked with its format. Reading takes no lock.
 */
#pragma once

#include "state/store.h"

enum {
    RECORD_SIZE_LIMIT = 64 * 1024 * 1024
};

/* An object that holds only the format. */
json_object *record_new(void);

/* Checks the format of a parsed record, and takes the field out. Fails with ERROR_CORRUPT. */
MUST_CHECK bool record_accept(json_object *record, struct error *err);

/* ERROR_NOT_FOUND if there is none; ERROR_CORRUPT if it is damaged or of a newer format. */
MUST_CHECK bool record_read(const struct store *store, const char *path, json_object **record,
                            struct error *err);

MUST_CHECK bool record_write(const struct store *store, const char *path, json_object *record,
                             enum write_mode mode, struct error *err);

/* Whether the record at `path` was written by a later release. */
bool record_is_newer(const struct store *store, const char *path);

/*
 * The cache holds what can be worked out again, so its faults are not errors: a read gives NULL,
 * and a write that fails is dropped.
 */
json_object *cache_read(const struct store *store, const char *name);
void cache_write(const struct store *store, const char *name, json_object *record);
void cache_remove(const struct store *store, const char *name);
/* Removes the entries with this prefix that were written more than `age` ago. */
void cache_expire(const struct store *store, const char *prefix, int64_t age);
struct string_list cache_list(const struct store *store, struct arena *arena, const char *prefix);
