/*
 * A path in a container, and a way to read or write the tree there.
 *
 * Most are reached through the engine's archive calls. Those cannot see into a tmpfs, which is
 * reached through /proc if the engine is on this host, and otherwise by the container's own tar.
 */
#pragma once

#include "core/copy/rules.h"
#include "core/lease/target.h"
#include "core/process/command.h"
#include "core/tree/tar.h"
#include "docker/archive.h"

struct place {
    const struct context *ctx;
    const struct use *use;
    const char *path; /* absolute, with the links on the way resolved */
    enum path_kind kind;
    const char *existing; /* the nearest directory, at or above it, that exists */
    const char *tmpfs;    /* the mount point of the tmpfs that it is in, or NULL */

    bool follows_link;
    bool is_writing;
    int directory; /* locally: that tmpfs, later the directory that a tree is in */
    struct transfer *transfer;
    struct command command;
    struct batch_writer batch;
};

void place_close(struct place *place);
#define AUTO_PLACE(name) CLEANUP(place_close) struct place name = {.directory = -1}

MUST_CHECK bool place_find(const struct context *ctx, const struct use *use, const char *path,
                           bool follow_last, struct place *place, struct error *err);

/* By the spec alone, following no link. */
bool path_is_in_tmpfs(const struct context *ctx, const struct use *use, const char *path);

/* The tree at the place. */
MUST_CHECK bool place_read(struct place *place, struct tree_source **source, struct error *err);

struct place_write {
    const char *name; /* of the tree's root inside the place; NULL for the place itself */
    struct owner_rule owner;
    bool keep_root;
};

/* Makes the missing directories, for the container's user. */
MUST_CHECK bool place_write(struct place *place, struct place_write how, struct tree_sink **sink,
                            struct error *err);

/*
 * After the tree has been read or written. `failed` may be set; the error may then become a better
 * one.
 */
MUST_CHECK bool place_finish(struct place *place, bool failed, struct error *err);

/* tmpfs.c */
MUST_CHECK bool tmpfs_find(struct place *place, bool follow_last, struct error *err);
MUST_CHECK bool tmpfs_read(struct place *place, struct tree_source **source, struct error *err);
MUST_CHECK bool tmpfs_write(struct place *place, const char *path, struct place_write how,
                            struct tree_sink **sink, struct error *err);
MUST_CHECK bool tmpfs_finish(struct place *place, bool failed, struct error *err);
