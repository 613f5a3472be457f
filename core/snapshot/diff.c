#include "core/snapshot/diff.h"

#include <string.h>

#include "core/image/base.h"
#include "core/tree/overlay.h"
#include "core/tree/tar.h"
#include "docker/archive.h"

struct differ {
    struct change_sink changes;
    const struct context *ctx;
    const struct snapshot *before;
    const struct snapshot *after;
    struct diff_sink *sink;
    const char *instance;
    const char *mount_point;
};

bool snapshot_engine(const struct context *ctx, const struct snapshot *snapshot,
                     struct engine **engine, struct error *err)
{
    return site_engine(ctx, &snapshot->contents.site, engine, err);
}

static bool add_change(struct change_sink *self, enum change change, const char *path,
                       struct error *err)
{
    const struct differ *d = CONTAINER_OF(self, struct differ, changes);
    /* The engine makes these anew for each container, the ones that read the base image too. */
    if (!*d->mount_point && change == CHANGE_CHANGED &&
        strings_contain(STRINGS(".dockerenv", "dev/console", "etc/hostname", "etc/hosts",
                                "etc/mtab", "etc/resolv.conf"),
                        path))
        return true;
    AUTO_FREE char *full =
        xasprintf("%s%s%s", d->mount_point, *path || !*d->mount_point ? "/" : "", path);
    return d->sink->add(d->sink, change, d->instance, full, err);
}

static bool same_part(const struct part *a, const struct part *b)
{
    return a->blobs.count == b->blobs.count &&
           (!a->blobs.count ||
            memcmp(a->blobs.items, b->blobs.items, a->blobs.count * sizeof(struct digest)) == 0);
}

static bool diff_volumes(struct differ *d, const struct volume *before, const struct volume *after,
                         struct error *err)
{
    const struct volume *either = after ? after : before;
    if (before && after && same_part(&before->content, &after->content))
        return true;
    AUTO_TREE_SOURCE struct tree_source *a =
        before ? part_source(d->ctx->store, &before->content, TREE_PLAIN, (struct part_progress){0})
               : NULL;
    AUTO_TREE_SOURCE struct tree_source *b =
        after ? part_source(d->ctx->store, &after->content, TREE_PLAIN, (struct part_progress){0})
              : NULL;
    d->instance = instance_label(d->ctx->arena, &(struct instance){either->service, either->index});
    d->mount_point = either->path;
    return tree_compare(a, b, false, &d->changes, err);
}

/* One side of a root filesystem. */
struct root {
    const struct snapshot *snapshot;
    const struct instance *instance; /* NULL if that snapshot does not have it */
    struct helper helper;
    struct transfer *export;
    struct tree_source *source;
};

static void close_root(struct root *root)
{
    tree_source_free(&root->source);
    transfer_close(&root->export);
    helper_close(&root->helper);
}

static const struct base_image *base_of_root(const struct root *root)
{
    return &deployment_plan(&root->snapshot->contents, root->instance->service)->base;
}

/* Only the base image can say whether a file in a layer is new or was changed. */
static bool open_base(const struct context *ctx, struct root *root, struct error *err)
{
    const struct deployment *contents = &root->snapshot->contents;
    struct image_request request = {spec_service(&contents->spec, root->instance->service)->image,
                                    NULL, PULL_NEVER};
    struct engine *engine;
    struct image image;
    if (!snapshot_engine(ctx, root->snapshot, &engine, err) ||
        !base_find(ctx, engine, request, base_of_root(root), &contents->site, &image, err) ||
        !helper_open(ctx, engine, (struct helper_request){.image = image.id}, &root->helper, err) ||
        !archive_export(engine, root->helper.id, &root->export, err))
        return false;
    root->source = tar_source(transfer_reader(root->export), (struct tar_source_options){0});
    return true;
}

static bool add_layers(const struct context *ctx, struct root *root, struct error *err)
{
    AUTO_TREE_SOURCE struct tree_source *layers = NULL;
    int scratch;
    if (!root->instance || !root->instance->layers.count)
        return true;
    if (!layers_source(ctx->store, root->instance->layers, &layers, err) ||
        (root->source && !store_make_scratch(ctx->store, &scratch, err)))
        return false;
    root->source = root->source ? overlay_source(root->source, layers, scratch) : layers;
    layers = NULL;
    return true;
}

static bool same_root(const struct root *a, const struct root *b)
{
    bool same = strings_equal(base_of_root(a)->layers, base_of_root(b)->layers) &&
                a->instance->layers.count == b->instance->layers.count;
    for (size_t i = 0; same && i < a->instance->layers.count; i++)
        same = same_part(&a->instance->layers.items[i], &b->instance->layers.items[i]);
    return same;
}

static bool diff_roots(struct differ *d, const struct instance *before,
                       const struct instance *after, struct error *err)
{
    CLEANUP(close_root) struct root a = {d->before, before, .helper.protection = -1};
    CLEANUP(close_root) struct root b = {d->after, after, .helper.protection = -1};
    if (before && after && same_root(&a, &b))
        return true;
    d->instance = instance_label(d->ctx->arena, after ? after : before);
    d->mount_point = "";
    if (before && after && !(open_base(d->ctx, &a, err) && open_base(d->ctx, &b, err))) {
        if (err->kind != ERROR_ENGINE && err->kind != ERROR_IMAGE)
            return false;
        warning(d->ctx, "without the base image, a changed file of the image shows as added: %s",
                err->message);
        error_clear(err);
        close_root(&a);
    }
    bool has_bases = a.source != NULL;
    return add_layers(d->ctx, &a, err) && add_layers(d->ctx, &b, err) &&
           tree_compare(a.source, b.source, !has_bases, &d->changes, err);
}

bool snapshot_diff(const struct context *ctx, const struct snapshot *before,
                   const struct snapshot *after, struct diff_sink *sink, struct error *err)
{
    struct differ d = {{add_change}, ctx, before, after, sink};
    FOR_EACH(instance, after->contents.instances)
        if (!diff_roots(&d,
                        deployment_instance(&before->contents, instance->service, instance->index),
                        instance, err))
            return false;
    FOR_EACH(instance, before->contents.instances)
        if (!deployment_instance(&after->contents, instance->service, instance->index) &&
            !diff_roots(&d, instance, NULL, err))
            return false;
    FOR_EACH(volume, after->contents.volumes)
        if (!diff_volumes(&d, deployment_volume_like(&before->contents, volume), volume, err))
            return false;
    FOR_EACH(volume, before->contents.volumes)
        if (!deployment_volume_like(&after->contents, volume) &&
            !diff_volumes(&d, volume, NULL, err))
            return false;
    return true;
}
