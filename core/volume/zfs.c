/* An area is a child of the root's dataset. ZFS has no stable interface but its own command. */
#include <inttypes.h>

#include "core/volume/quota.h"
#include "util/retry.h"
#include "util/spawn.h"

static bool find_dataset(struct arena *arena, const struct host_area *area, const char **dataset,
                         struct error *err)
{
    const char *output;
    if (!program_check(arena, STRINGS("zfs", "list", "-H", "-o", "name", area->root), &output, err))
        return false;
    *dataset = arena_printf(arena, "%s/%s", text_trim(arena, output), area->name);
    return true;
}

static bool create(const struct host_area *area, const char *path, struct error *err)
{
    AUTO_ARENA(arena);
    const char *dataset;
    return find_dataset(&arena, area, &dataset, err) &&
           program_check(
               &arena,
               STRINGS("zfs", "create", "-o", arena_printf(&arena, "mountpoint=%s", path), dataset),
               NULL, err);
}

/* refquota, so that the operator's own ZFS snapshots do not count against the lease. */
static bool set_limit(const struct host_area *area, const char *path, struct error *err)
{
    AUTO_ARENA(arena);
    const char *dataset;
    const char *setting = area->quota_mb
                              ? arena_printf(&arena, "refquota=%" PRId64 "M", area->quota_mb)
                              : "refquota=none";
    (void)path;
    return find_dataset(&arena, area, &dataset, err) &&
           program_check(&arena, STRINGS("zfs", "set", setting, dataset), NULL, err);
}

static bool look_up(struct arena *arena, const struct host_area *area, const char **dataset,
                    struct program_result *mounted, struct error *err)
{
    if (!find_dataset(arena, area, dataset, err) ||
        !program_run(arena, STRINGS("zfs", "get", "-H", "-o", "value", "mounted", *dataset), "",
                     mounted, err))
        return false;
    return !mounted->exit_code || text_contains(mounted->errors, "does not exist") ||
           fail(err, ERROR_FAILED, "cannot look at the dataset %s: %s", *dataset,
                text_trim(arena, mounted->errors));
}

/* ZFS lets go of a dataset a moment after its last mount has gone. */
static bool destroy_dataset(struct arena *arena, const char *dataset, struct error *err)
{
    struct retry retry = {"busy", 10, 300};
    while (!program_check(arena, STRINGS("zfs", "destroy", "-r", dataset), NULL, err))
        if (!may_retry(&retry, err))
            return false;
    return true;
}

static bool destroy(const struct host_area *area, const char *path, struct error *err)
{
    AUTO_ARENA(arena);
    const char *dataset;
    struct program_result mounted;
    return look_up(&arena, area, &dataset, &mounted, err) &&
           (mounted.exit_code || destroy_dataset(&arena, dataset, err)) &&
           plain_driver.destroy(area, path, err);
}

static bool check_mounted(const struct host_area *area, struct error *err)
{
    AUTO_ARENA(arena);
    const char *dataset;
    struct program_result mounted;
    if (!look_up(&arena, area, &dataset, &mounted, err))
        return false;
    if (mounted.exit_code || text_starts_with(mounted.output, "yes"))
        return true;
    error_set(err, ERROR_FAILED, "the dataset %s is not mounted", dataset);
    return fail_hint(err, "run `zfs mount %s`", dataset);
}

const struct quota_driver zfs_driver = {create, set_limit, destroy, check_mounted};
