/*
 * The state directory: where things are in it, and how a file gets there durably.
 *
 * Paths here are relative to the directory. Everything is private to the owner, unless the
 * directory is setgid and group-writable: then the group shares it.
 */
#pragma once

#include <sys/types.h>

#include "util/json.h"
#include "util/stream.h"

/* The newest format that this build reads, and the one it writes. */
enum {
    STORE_FORMAT = 1
};

struct store {
    const char *path;
    const char *id; /* random; marks everything that this store makes on an engine */
    int fd;
    mode_t file_mode;
    mode_t directory_mode;
    uid_t owner;
};

/* Opens the store, making it on first use. A newer format is ERROR_CORRUPT and is left alone. */
MUST_CHECK bool store_open(struct arena *arena, const char *path, struct store *store,
                           struct error *err);
void store_close(struct store *store);

/* Makes one directory if it is missing, durably. */
MUST_CHECK bool store_make_directory(const struct store *store, const char *path,
                                     struct error *err);

/* Opens or makes a file with the store's permissions. Returns -1 and sets errno on failure. */
int store_open_file(const struct store *store, const char *path, int flags);

/* A new file in tmp/. The caller holds a lock that keeps it from the collector, or is quick. */
MUST_CHECK bool store_make_temporary(const struct store *store, struct arena *arena,
                                     const char **path, int *fd, struct error *err);

/* A file with no name, gone when it is closed. */
MUST_CHECK bool store_make_scratch(const struct store *store, int *fd, struct error *err);

enum write_mode {
    WRITE_REPLACE,
    WRITE_NEW,        /* ERROR_CONFLICT if the path exists */
    WRITE_DISPOSABLE, /* atomic but not synced, for caches */
};

/* Readers see the old content or the new, whenever the writer or the machine dies. */
MUST_CHECK bool store_write(const struct store *store, const char *path, struct bytes content,
                            enum write_mode mode, struct error *err);

/* Durable. The new path must be free, and in the same directory. */
MUST_CHECK bool store_rename(const struct store *store, const char *from, const char *to,
                             struct error *err);

/* Durable. A missing file is ERROR_NOT_FOUND. */
MUST_CHECK bool store_remove(const struct store *store, const char *path, struct error *err);

bool store_has(const struct store *store, const char *path);

/* The names that end in `suffix`, without it, sorted. A missing directory has none. */
MUST_CHECK bool store_list(const struct store *store, struct arena *arena, const char *directory,
                           const char *suffix, struct string_list *names, struct error *err);

/* Removes the temporary files that nobody has open. The caller holds LOCK_OBJECTS exclusively. */
MUST_CHECK bool store_remove_abandoned(const struct store *store, bool dry_run, size_t *count,
                                       struct error *err);
