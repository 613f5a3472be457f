/*
 * Reading one tree of a lease, by the best way that the engine allows.
 *
 * Work is in three steps, so that the lease is paused only for the second: prepare, read, finish.
 */
#pragma once

#include "core/lease/deployment.h"
#include "core/snapshot/pack.h"

enum source_way {
    WAY_NONE,   /* there is nothing to read */
    WAY_LOCAL,  /* the directory itself */
    WAY_HELPER, /* the directory, mounted in a helper */
    WAY_COMMIT, /* the top layer of an image made from the container */
};

struct lease_tree {
    const struct volume_access *access;
    struct blob_target *target;
    /* One of these two. */
    const struct volume *volume;
    const struct instance *instance;
    struct string_list mount_points;

    enum source_way way;
    int fd;
    struct helper helper;
    const char *committed_image;

    struct part part; /* empty for a root filesystem without changes */
    bool has_own_changes;
};
DECLARE_LIST(lease_tree_list, struct lease_tree);

MUST_CHECK bool lease_tree_prepare(struct lease_tree *tree, struct error *err);
MUST_CHECK bool lease_tree_read(struct lease_tree *tree, struct error *err);
MUST_CHECK bool lease_tree_finish(struct lease_tree *tree, struct error *err);
void lease_tree_close(struct lease_tree *tree);
