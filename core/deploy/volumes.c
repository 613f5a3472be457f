#include <inttypes.h>

#include "core/deploy/deployer.h"
#include "core/volume/fill.h"
#include "core/volume/host.h"
#include "util/path.h"

static bool is_taken(const struct service_spec *service, const char *path)
{
    return service_mount(service, path) || pairs_get(service->tmpfs, path) != NULL;
}

static bool is_covered(const struct service_spec *service, const char *path)
{
    FOR_EACH(mount, service->mounts)
        if (path_within(path, mount->target))
            return true;
    FOR_EACH(tmpfs, service->tmpfs)
        if (path_within(path, tmpfs->key))
            return true;
    return false;
}

static void want(struct deployer *d, const struct service_plan *plan, struct volume volume)
{
    volume.service = plan->service;
    volume.uid = plan->uid;
    volume.gid = plan->gid;
    volume.image_id = plan->base.id;
    struct volume *shared = deployment_volume_like(d->next, &volume);
    if (!shared) {
        *APPEND(d->ctx->arena, d->next->volumes) = volume;
    } else if (!shared->uid) {
        /*
         * Root can write to anyone's directory, so a shared one goes to the first who is not root.
         */
        shared->uid = volume.uid;
        shared->gid = volume.gid;
    }
}

static void plan_for_instance(struct deployer *d, const struct service_spec *service,
                              const struct service_plan *plan, struct wanted_volumes wanted,
                              int64_t index)
{
    FOR_EACH(mount, service->mounts)
        if (mount->kind == MOUNT_KIND_VOLUME)
            want(d, plan,
                 (struct volume){
                     .index = index, .path = mount->target, .shared_name = mount->source});
    FOR_EACH(path, wanted.of_image)
        if (!is_taken(service, *path) && !strings_contain(plan->volatile_paths, *path))
            want(d, plan, (struct volume){.index = index, .path = *path, .role = VOLUME_OF_IMAGE});
    FOR_EACH(path, wanted.writable)
        if (!is_covered(service, *path))
            want(d, plan, (struct volume){.index = index, .path = *path, .role = VOLUME_WRITABLE});
    /*
     * Only an update drops a volume. Anything else brings along even those that nothing asks for.
     */
    FOR_EACH(old, d->from.volumes)
        if (!d->request->is_update && !old->shared_name && old->index == index &&
            text_equal(old->service, service->name) && !is_taken(service, old->path))
            want(d, plan, (struct volume){.index = index, .path = old->path, .role = old->role});
}

void plan_volumes(struct deployer *d, const struct service_spec *service, struct service_plan *plan,
                  struct wanted_volumes wanted)
{
    FOR_EACH(path, wanted.of_image) {
        bool has_data = !d->request->is_update &&
                        deployment_volume_like(
                            &d->from, &(struct volume){.service = service->name, .path = *path});

        if (!service->resources.disk_mb && !has_data && !is_taken(service, *path))
            strings_add(d->ctx->arena, &plan->volatile_paths, *path);
    }
    for (int64_t index = 0; index < service->replicas; index++)
        plan_for_instance(d, service, plan, wanted, index);
}

static struct volume_access access_of(const struct deployer *d)
{
    return lease_volume_access(d->ctx, d->engine, d->lease, d->next);
}

/* The engine would make a missing volume anew, empty, and a database would start on it. */
static bool drop_lost_sources(struct deployer *d, struct error *err)
{
    struct volume_access access = access_of(d);
    struct volume_list found = {0};
    FOR_EACH(volume, d->from.volumes) {
        bool exists = true;
        if (volume->name && !volume_exists(&access, volume, &exists, err))
            return false;
        if (exists) {
            *APPEND(d->ctx->arena, found) = *volume;
        } else if (d->request->tolerates_loss) {
            warning(d->ctx, "the volume at %s of %s is gone from the engine, and starts empty",
                    volume->path, volume->service);
        } else {
            error_set(err, ERROR_NOT_FOUND, "the volume at %s of %s is gone from the engine",
                      volume->path, volume->service);
            return fail_hint(err,
                             "go back to a snapshot with `fred restore --replace`, or start "
                             "without its data with `fred update %s`",
                             d->lease->name);
        }
    }
    d->from.volumes = found;
    return true;
}

static void take_from_source(const struct deployer *d, struct volume *volume)
{
    const struct volume *old = deployment_volume_like(&d->from, volume);
    if (!old || (d->request->is_update && old->role == VOLUME_WRITABLE &&
                 volume->role == VOLUME_WRITABLE && !text_equal(old->image_id, volume->image_id)))
        return;
    volume->name = old->name;
    volume->area = old->area;
    volume->borrowed = old->borrowed;
    volume->content = old->content;
    volume->unknown = old->unknown;
}

static struct host_area area_for(const struct deployer *d, const struct volume *volume,
                                 struct host_area fresh)
{
    FOR_EACH(other, d->next->volumes)
        if (!other->borrowed && other->index == volume->index &&
            text_equal(other->service, volume->service) && text_equal(other->area.root, fresh.root))
            return other->area;
    fresh.name =
        arena_printf(d->ctx->arena, "%s%s-%s", host_area_prefix(d->ctx),
                     text_or(d->request->new_name, d->lease->name), random_hex(d->ctx->arena, 10));
    return fresh;
}

/* With no disk to its name, an instance gets as little as a tmpfs would hold. */
static int64_t quota_of(const struct deployer *d, const struct volume *volume)
{
    int64_t disk_mb = spec_service(&d->next->spec, volume->service)->resources.disk_mb;
    return disk_mb ? disk_mb : d->ctx->config->tmpfs_size_mb;
}

bool name_volumes(struct deployer *d, struct error *err)
{
    struct host_area fresh = {0};
    if (!drop_lost_sources(d, err) || (d->ctx->config->volume_data_path && d->next->volumes.count &&
                                       !host_root_prepare(d->ctx, d->engine, &fresh, err)))
        return false;
    FOR_EACH(volume, d->next->volumes)
        take_from_source(d, volume);
    FOR_EACH(volume, d->next->volumes) {
        if (!volume->name && fresh.root)
            volume->area = area_for(d, volume, fresh);
        if (!volume->name)
            volume->name = arena_printf(d->ctx->arena, "fred-%s-%s",
                                        text_or(d->request->new_name, d->lease->name),
                                        random_hex(d->ctx->arena, 12));
        if (volume->area.root && !volume->borrowed)
            volume->area.quota_mb = quota_of(d, volume);
    }
    return true;
}

bool volume_is_blank(const struct deployer *d, const struct volume *volume)
{
    return !volume->content.blobs.count && !deployment_volume_named(&d->from, volume->name);
}

static bool may_be_seeded(const struct deployer *d, const struct volume *volume)
{
    const struct mount_spec *mount =
        service_mount(spec_service(&d->next->spec, volume->service), volume->path);
    return volume_is_blank(d, volume) && !(mount && mount->no_seed);
}

bool make_volumes(struct deployer *d, struct error *err)
{
    struct volume_access access = access_of(d);
    /* When the blobs, or the volumes they came from, are about to go, this copy is the only one. */
    bool is_only_copy = lease_owns_data(d->lease);
    FOR_EACH(volume, d->next->volumes) {
        if (deployment_volume_named(&d->from, volume->name))
            continue;
        if (!volume_create(&access, volume, may_be_seeded(d, volume), err) ||
            (volume->content.blobs.count && !volume_fill(&access, volume, is_only_copy, err)))
            return false;
    }
    return true;
}

static bool needs_new_owner(const struct deployer *d, const struct volume *volume)
{
    if (!volume_is_blank(d, volume)) {
        const struct volume *old = deployment_volume_like(&d->from, volume);
        return old && (old->uid != volume->uid || old->gid != volume->gid);
    }
    const struct service_plan *plan = deployment_plan(d->next, volume->service);
    return volume->shared_name || plan->uid != volume->uid || !may_be_seeded(d, volume) ||
           !strings_contain(planned_image(d, volume->service)->owned_paths, volume->path);
}

bool adjust_volumes(struct deployer *d, struct error *err)
{
    struct volume_access access = access_of(d);
    FOR_EACH(volume, d->next->volumes) {
        const struct volume *old = deployment_volume_named(&d->from, volume->name);
        if (volume->borrowed)
            continue;
        if (old && old->area.quota_mb != volume->area.quota_mb &&
            !host_area_resize(d->ctx, &volume->area, err))
            return false;
        if (needs_new_owner(d, volume) && !volume_give_root(&access, volume, err))
            return false;
    }
    return true;
}
