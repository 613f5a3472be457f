/* An area is a subvolume, limited through its qgroup. */
#include <errno.h>
#include <fcntl.h>
#include <linux/btrfs.h>
#include <linux/btrfs_tree.h>
#include <stdio.h>
#include <sys/ioctl.h>

#include "core/volume/quota.h"

static int open_directory(const char *path)
{
    return open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
}

static bool call_by_name(const struct host_area *area, unsigned long request)
{
    struct btrfs_ioctl_vol_args arguments = {0};
    AUTO_CLOSE int root = open_directory(area->root);
    return root >= 0 && snprintf(arguments.name, sizeof(arguments.name), "%s", area->name) > 0 &&
           ioctl(root, request, &arguments) == 0;
}

static bool create(const struct host_area *area, const char *path, struct error *err)
{
    return call_by_name(area, BTRFS_IOC_SUBVOL_CREATE) ||
           fail_errno(err, "cannot make the subvolume %s", path);
}

static bool set_limit(const struct host_area *area, const char *path, struct error *err)
{
    struct btrfs_ioctl_qgroup_limit_args limit = {
        .lim = {.flags = BTRFS_QGROUP_LIMIT_MAX_RFER,
                .max_rfer = area->quota_mb ? (uint64_t)(area->quota_mb * MIB) : UINT64_MAX}};
    AUTO_CLOSE int fd = open_directory(path);
    if (fd >= 0 && ioctl(fd, BTRFS_IOC_QGROUP_LIMIT, &limit) == 0)
        return true;
    if (errno != ENOTCONN)
        return fail_errno(err, "%s", path);
    error_set(err, ERROR_FAILED, "quotas are off on %s", area->root);
    return fail_hint(err, "run `btrfs quota enable %s`", area->root);
}

static bool destroy(const struct host_area *area, const char *path, struct error *err)
{
    struct btrfs_ioctl_ino_lookup_args lookup = {.objectid = BTRFS_FIRST_FREE_OBJECTID};
    AUTO_CLOSE int fd = open_directory(path);
    if (fd < 0 || ioctl(fd, BTRFS_IOC_INO_LOOKUP, &lookup) < 0)
        return fail_errno(err, "cannot look at the subvolume %s", path);
    close_fd(&fd);
    if (!call_by_name(area, BTRFS_IOC_SNAP_DESTROY))
        return fail_errno(err, "cannot remove the subvolume %s", path);
    /* Older kernels leave the qgroup behind; newer ones refuse this, and remove it themselves. */
    fd = open_directory(area->root);
    BEST_EFFORT(fd >= 0 &&
                ioctl(fd, BTRFS_IOC_QGROUP_CREATE,
                      &(struct btrfs_ioctl_qgroup_create_args){.qgroupid = lookup.treeid}) == 0);
    return true;
}

const struct quota_driver btrfs_driver = {create, set_limit, destroy, NULL};
