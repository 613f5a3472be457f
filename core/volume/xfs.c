/* An area is a directory with a project ID of its own, which everything made in it inherits. */
#include <errno.h>
#include <fcntl.h>
#include <linux/dqblk_xfs.h>
#include <linux/fs.h>
#include <sys/ioctl.h>
#include <sys/quota.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/volume/quota.h"

enum {
    QUOTA_BLOCK = 512,
    PROJECT_TRIES = 1000
};

/* Above the small numbers that administrators and Docker hand out. */
#define FIRST_PROJECT UINT32_C(0x40000000)

static bool quota_call(int fd, unsigned command, uint32_t project, void *data)
{
    return syscall(SYS_quotactl_fd, fd, QCMD(command, PRJQUOTA), project, data) == 0;
}

static bool check_enforced(const struct host_area *area, int fd, struct error *err)
{
    struct fs_quota_stat status = {0};
    if (quota_call(fd, Q_XGETQSTAT, 0, &status) && (status.qs_flags & FS_QUOTA_PDQ_ENFD))
        return true;
    error_set(err, ERROR_FAILED, "project quotas are not enforced on %s", area->root);
    return fail_hint(err, "mount it with -o prjquota, on Linux 5.14 or later");
}

static bool is_free(int fd, uint32_t project)
{
    struct fs_disk_quota quota = {0};
    return quota_call(fd, Q_XGETQUOTA, project, &quota) ? !quota.d_icount && !quota.d_blk_hardlimit
                                                        : errno == ENOENT;
}

static bool assign_project(const struct host_area *area, int fd, struct fsxattr *attributes)
{
    uint32_t start = (uint32_t)hash_text(area->name);
    for (uint32_t i = 0; i < PROJECT_TRIES; i++) {
        attributes->fsx_projid = FIRST_PROJECT + (start + i) % FIRST_PROJECT;
        attributes->fsx_xflags |= FS_XFLAG_PROJINHERIT;
        if (is_free(fd, attributes->fsx_projid))
            return ioctl(fd, FS_IOC_FSSETXATTR, attributes) == 0;
    }
    return false;
}

static bool limit_project(int fd, uint32_t project, int64_t quota_mb)
{
    struct fs_disk_quota quota = {.d_version = FS_DQUOT_VERSION,
                                  .d_flags = FS_PROJ_QUOTA,
                                  .d_id = project,
                                  .d_fieldmask = FS_DQ_BHARD,
                                  .d_blk_hardlimit = (uint64_t)(quota_mb * MIB / QUOTA_BLOCK)};
    return quota_call(fd, Q_XSETQLIM, project, &quota);
}

/* The project is assigned here rather than at creation, so that a crash in between is mended. */
static bool set_limit(const struct host_area *area, const char *path, struct error *err)
{
    struct fsxattr attributes;
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (fd < 0 || ioctl(fd, FS_IOC_FSGETXATTR, &attributes) < 0)
        return fail_errno(err, "%s", path);
    if (!check_enforced(area, fd, err))
        return false;
    return ((attributes.fsx_projid >= FIRST_PROJECT || assign_project(area, fd, &attributes)) &&
            limit_project(fd, attributes.fsx_projid, area->quota_mb)) ||
           fail_errno(err, "%s", path);
}

static bool create(const struct host_area *area, const char *path, struct error *err)
{
    return plain_driver.create(area, path, err);
}

static bool destroy(const struct host_area *area, const char *path, struct error *err)
{
    struct fsxattr attributes;
    AUTO_CLOSE int fd = open(path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    /* A limit that stays behind only keeps its project ID from being used again. */
    BEST_EFFORT(fd >= 0 && ioctl(fd, FS_IOC_FSGETXATTR, &attributes) == 0 &&
                attributes.fsx_projid >= FIRST_PROJECT &&
                limit_project(fd, attributes.fsx_projid, 0));
    return plain_driver.destroy(area, path, err);
}

const struct quota_driver xfs_driver = {create, set_limit, destroy, NULL};
