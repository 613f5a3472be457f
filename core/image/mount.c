#include "core/image/mount.h"

#include "core/labels.h"
#include "core/tree/tar.h"
#include "core/volume/fill.h"
#include "docker/archive.h"
#include "state/record.h"

static bool copy_image(const struct volume_access *access, const struct volume *volume,
                       struct error *err)
{
    AUTO_HELPER(helper);
    AUTO_TRANSFER struct transfer *export = NULL;
    if (!helper_open(access->ctx, access->engine,
                     (struct helper_request){.image = access->helper_image}, &helper, err) ||
        !archive_export(access->engine, helper.id, &export, err))
        return false;
    AUTO_TREE_SOURCE struct tree_source *source =
        tar_source(transfer_reader(export), (struct tar_source_options){0});
    return volume_create(access, volume, false, err) &&
           volume_fill_from(access, volume, source, err);
}

/*
 * The cache names a volume only once it is full, so one that a crash left half made is never used.
 */
bool image_mount_volume(const struct context *ctx, struct engine *engine,
                        struct image_request request, const char **volume_name, struct error *err)
{
    struct image image;
    struct site site = {0};
    if (!image_obtain(ctx, engine, request, &image, err) || !site_describe(ctx, engine, &site, err))
        return false;
    const char *id = base_tag(&(struct base_image){.id = image.id});
    const char *cache_name = arena_printf(ctx->arena, MOUNT_CACHE_PREFIX "%s-%.32s", site.key, id);
    AUTO_JSON json_object *known = cache_read(ctx->store, cache_name);
    struct volume_access access = {ctx, engine, {0}, image.id, object_labels(ctx, ROLE_CACHE)};
    struct volume volume = {.path = request.reference,
                            .name = json_copy_text(ctx->arena, known, "volume")};
    bool exists = false;
    if (volume.name && !volume_exists(&access, &volume, &exists, err))
        return false;
    if (!exists) {
        volume.name =
            arena_printf(ctx->arena, "fred-image-%.12s-%s", id, random_hex(ctx->arena, 12));
        if (!copy_image(&access, &volume, err))
            return fail_while(err, "cannot mount the image %s", request.reference);
        AUTO_JSON json_object *record = record_new();
        json_set_text(record, "volume", volume.name);
        cache_write(ctx->store, cache_name, record);
    }
    *volume_name = volume.name;
    return true;
}
