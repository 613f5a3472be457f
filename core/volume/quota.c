#include "core/volume/quota.h"

#include <fcntl.h>

#include "util/file.h"

static bool create(const struct host_area *area, const char *path, struct error *err)
{
    (void)area;
    return directory_make(path, 0700, err);
}

static bool set_no_limit(const struct host_area *area, const char *path, struct error *err)
{
    (void)area, (void)path, (void)err;
    return true;
}

static bool destroy(const struct host_area *area, const char *path, struct error *err)
{
    (void)area;
    return remove_tree(AT_FDCWD, path, err);
}

const struct quota_driver plain_driver = {create, set_no_limit, destroy, NULL};

const struct quota_driver *quota_driver(enum volume_filesystem filesystem)
{
    static const struct quota_driver *const drivers[] = {
        [FILESYSTEM_UNSET] = &plain_driver, [FILESYSTEM_PLAIN] = &plain_driver,
        [FILESYSTEM_BTRFS] = &btrfs_driver, [FILESYSTEM_XFS] = &xfs_driver,
        [FILESYSTEM_ZFS] = &zfs_driver,
    };
    return drivers[filesystem];
}
