#include "core/snapshot/capture.h"

#include "core/image/base.h"
#include "core/lease/containers.h"
#include "core/snapshot/sources.h"
#include "docker/archive.h"
#include "util/interrupt.h"

struct capturer {
    const struct context *ctx;
    const struct lease *lease;
    struct capture_request request;
    struct volume_access access;
    struct lease_containers containers;
    struct blob_target target;
    struct lease_tree_list trees;
};

static void close_capturer(struct capturer *c)
{
    FOR_EACH(tree, c->trees)
        lease_tree_close(tree);
    blob_batch_free(&c->target.batch);
    report_progress_end(c->ctx->reporter);
}

/* The engine makes these in a root filesystem by itself, to mount things on. */
static struct string_list mount_points(const struct capturer *c, const struct instance *instance)
{
    struct arena *arena = c->ctx->arena;
    const struct deployment *deployment = &c->lease->current;
    const struct service_spec *service = spec_service(&deployment->spec, instance->service);
    struct volume_mount_list volumes = instance_volumes(arena, deployment, instance);
    struct string_list paths = {0};
    strings_add_all(arena, &paths,
                    STRINGS("/sbin/docker-init", "/usr/sbin/docker-init", "/run/podman-init",
                            "/run/.containerenv", "/etc/mtab", "/etc/hosts", "/etc/hostname",
                            "/etc/resolv.conf", "/proc", "/sys", "/dev",
                            text_or(service->workdir, "/")));
    strings_add_all(arena, &paths, deployment_plan(deployment, instance->service)->volatile_paths);
    FOR_EACH(volume, volumes)
        strings_add(arena, &paths, volume->target);
    FOR_EACH(mount, service->mounts)
        strings_add(arena, &paths, mount->target);
    FOR_EACH(tmpfs, service->tmpfs)
        strings_add(arena, &paths, tmpfs->key);
    return paths;
}

static struct lease_tree *add_tree(struct capturer *c)
{
    struct lease_tree *tree = APPEND(c->ctx->arena, c->trees);
    *tree = (struct lease_tree){&c->access, &c->target, .fd = -1, .helper.protection = -1};
    return tree;
}

static void list_trees(struct capturer *c)
{
    const struct deployment *deployment = &c->lease->current;
    FOR_EACH(volume, deployment->volumes)
        if (c->request.with_volumes && volume->name)
            add_tree(c)->volume = volume;
    FOR_EACH(instance, deployment->instances) {
        if (spec_service(&deployment->spec, instance->service)->read_only ||
            !instance->container_id)
            continue;
        if (!find_container(c->containers.own, instance)) {
            warning(c->ctx,
                    "the container of %s/%s is gone, and with it the latest changes to its root "
                    "filesystem",
                    c->lease->name, instance->service);
            continue;
        }
        struct lease_tree *tree = add_tree(c);
        tree->instance = instance;
        tree->mount_points = mount_points(c, instance);
    }
}

static bool for_each_tree(struct capturer *c, bool (*step)(struct lease_tree *, struct error *),
                          struct error *err)
{
    FOR_EACH(tree, c->trees) {
        const char *what = tree->volume ? tree->volume->path : "the root filesystem";
        const char *service = tree->volume ? tree->volume->service : tree->instance->service;
        if (!step(tree, err))
            return c->lease->current.spec.services.count > 1
                       ? fail_while(err, "%s of %s", what, service)
                       : fail_while(err, "%s", what);
    }
    return true;
}

static bool check_owners_are_told(const struct capturer *c, struct error *err)
{
    static const char why[] = "Podman's API does not say who owns a file";
    bool are_told = true;
    FOR_EACH(tree, c->trees)
        are_told = are_told && (tree->way != WAY_HELPER || archive_tells_owners(c->access.engine));
    if (are_told)
        return true;
    if (!c->request.is_only_copy) {
        warning(c->ctx, "all files in the volumes of '%s' are saved as its user's: %s",
                c->lease->name, why);
        return true;
    }
    error_set(err, ERROR_INVALID, "its files would lose their owners: %s", why);
    return fail_hint(err,
                     "run fred as root on the engine's host, or leave the volumes where they are");
}

static bool read_at_one_instant(struct capturer *c, struct error *err)
{
    if (!c->request.pause || !c->trees.count)
        return for_each_tree(c, lease_tree_read, err);
    int64_t start = steady_clock();
    struct container_list running =
        containers_in_state(c->ctx->arena, c->containers.all, CONTAINER_RUNNING);
    bool ok =
        containers_pause(c->access.engine, running, err) && for_each_tree(c, lease_tree_read, err);

    UNINTERRUPTED;
    AUTO_ERROR(later);
    ok = containers_unpause(c->access.engine, running, ok ? err : &later) && ok;
    report(c->ctx->reporter, REPORT_TRACE, "the lease was paused for %jd ms",
           (intmax_t)(steady_clock() - start));
    return ok;
}

static void assemble(const struct capturer *c, struct capture *capture)
{
    const struct deployment *original = &c->lease->current;
    struct deployment *contents = &capture->contents;
    *contents = deployment_copy(c->ctx->arena, original);
    deployment_drop_containers(contents);
    FOR_EACH(tree, c->trees) {
        capture->dropped_xattrs = capture->dropped_xattrs || tree->way != WAY_LOCAL;
        if (tree->volume) {
            struct volume *volume =
                &contents->volumes.items[tree->volume - original->volumes.items];
            volume->name = NULL;
            volume->area = (struct host_area){0};
            volume->borrowed = false;
            volume->content = tree->part;
        } else if (tree->part.blobs.count) {
            struct instance *instance =
                &contents->instances.items[tree->instance - original->instances.items];
            UNSHARE(c->ctx->arena, instance->layers);
            *APPEND(c->ctx->arena, instance->layers) = tree->part;
            capture->has_root_changes = capture->has_root_changes || tree->has_own_changes;
        }
    }
}

static bool keep_bases(struct capturer *c, struct deployment *contents, struct error *err)
{
    const struct engine_info *info;
    if (!engine_info(c->access.engine, &info, err))
        return false;
    site_remember(c->ctx, &contents->site);
    FOR_EACH(plan, contents->plans) {
        struct base_image *base = &plan->base;
        bool is_in_registry = base->digest && !info->digests_all_images;
        if (!base_keep(c->ctx, c->access.engine, base, err))
            return false;
        if (c->request.save_bases && !is_in_registry && !base->saved_config &&
            !base_save(c->ctx, c->access.engine, base->id, &c->target, base, err))
            return fail_while(err, "the base image");
    }
    return true;
}

bool capture_lease(const struct context *ctx, const struct lease *lease,
                   struct capture_request request, struct capture *capture, struct error *err)
{
    CLEANUP(close_capturer)
    struct capturer c = {ctx, lease, request,
                         .target = {blob_batch_new(ctx->store), ctx->reporter,
                                    arena_printf(ctx->arena, "saving %s", lease->name),
                                    request.limit, 0}};
    struct engine *engine;
    *capture = (struct capture){0};
    if (!lease_find_containers(ctx, lease, &lease->current, &engine, &c.containers, err))
        return false;
    c.access = lease_volume_access(ctx, engine, lease, &lease->current);
    list_trees(&c);
    if (!for_each_tree(&c, lease_tree_prepare, err) || !check_owners_are_told(&c, err) ||
        !read_at_one_instant(&c, err) || !for_each_tree(&c, lease_tree_finish, err))
        return false;
    assemble(&c, capture);
    if (request.only_look)
        return true;
    if ((request.keep_bases && !keep_bases(&c, &capture->contents, err)) ||
        !blob_batch_commit(c.target.batch, err))
        return false;
    capture->added_bytes = blob_batch_added_bytes(c.target.batch);
    return true;
}

void warn_if_xattrs_dropped(const struct context *ctx, const struct lease *lease,
                            const struct capture *capture)
{
    if (capture->dropped_xattrs)
        warning(ctx,
                "'%s' was read through the engine, which drops extended attributes (but for "
                "capabilities) and fractions of seconds",
                lease->name);
}
