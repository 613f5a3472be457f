/* How each filesystem makes a directory with a size limit. `path` is the area's. */
#pragma once

#include "core/volume/volume.h"

struct quota_driver {
    bool (*create)(const struct host_area *area, const char *path, struct error *err);
    /* To area->quota_mb. Can be repeated. */
    bool (*set_limit)(const struct host_area *area, const char *path, struct error *err);
    /* With everything in it. */
    bool (*destroy)(const struct host_area *area, const char *path, struct error *err);
    /* For areas that are mounted one by one: fails if this one exists but is not. May be NULL. */
    bool (*check_mounted)(const struct host_area *area, struct error *err);
};

const struct quota_driver *quota_driver(enum volume_filesystem filesystem);

extern const struct quota_driver plain_driver;
extern const struct quota_driver btrfs_driver;
extern const struct quota_driver xfs_driver;
extern const struct quota_driver zfs_driver;
