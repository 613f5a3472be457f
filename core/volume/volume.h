/*
 * A lease's volumes: the engine's own, or directories of the host under a kernel quota.
 *
 * Containers mount either kind by name. For a host directory the engine's volume is only a handle,
 * made again if someone prunes it.
 */
#pragma once

#include "core/helper.h"
#include "core/snapshot/part.h"
#include "core/tree/cursor.h"

enum volume_role {
    VOLUME_DECLARED, /* by the spec */
    VOLUME_OF_IMAGE, /* a VOLUME */
    VOLUME_WRITABLE, /* a directory that a read-only service's user owns */
};

/* The volumes of one instance share one quota: they are directories side by side in one area. */
struct host_area {
    const char *root; /* volume_data_path; NULL for an engine volume */
    const char *name;
    enum volume_filesystem filesystem;
    int64_t quota_mb; /* 0 for none */
};

struct volume {
    /* Where it is mounted; for a shared volume, by the first service that has it. */
    const char *service;
    int64_t index;
    const char *path;
    const char *shared_name;
    enum volume_role role;

    const char *name; /* on the engine; never changes. NULL in a snapshot or an archive. */
    struct host_area area;
    bool borrowed; /* another lease owns it */
    int64_t uid;   /* whom its root was given to */
    int64_t gid;
    const char *image_id; /* what it was seeded from */

    struct part content; /* only while it has no name, or is being filled */
    const char *unknown;
};
DECLARE_LIST(volume_list, struct volume);

void code_volume(struct codec *c, struct volume *volume);

/* What is needed to work on a lease's volumes. */
struct volume_access {
    const struct context *ctx;
    struct engine *engine;
    struct helper_client client;
    const char *helper_image;
    struct pair_list labels; /* for the volumes that are made */
};

/* Unless `may_be_seeded`, no container fills it from its image. */
MUST_CHECK bool volume_create(const struct volume_access *access, const struct volume *volume,
                              bool may_be_seeded, struct error *err);

/* Whether the data is there. The caller has made sure that this is the right engine. */
MUST_CHECK bool volume_exists(const struct volume_access *access, const struct volume *volume,
                              bool *exists, struct error *err);

/* A missing one is a success. Refuses one that this store did not make. */
MUST_CHECK bool volume_remove(const struct context *ctx, struct engine *engine,
                              const struct volume *volume, struct error *err);

/* Opens the volume's directory if it can be used directly; otherwise *fd is -1. */
MUST_CHECK bool volume_open_locally(const struct volume_access *access, const struct volume *volume,
                                    int *fd, struct error *err);

/* Mounts it in a helper. */
MUST_CHECK bool volume_open_helper(const struct volume_access *access, const struct volume *volume,
                                   bool read_only, struct helper *helper, struct error *err);
