#include "core/snapshot/vet.h"

#include "core/ingress/traefik.h"
#include "core/spec/build.h"
#include "core/spec/check.h"
#include "util/map.h"
#include "util/tar.h"

enum {
    MOST_LAYERS = 32,
    MOST_VOLUMES = 8192,
    MOST_BASE_LAYERS = 128
};

bool check_import_size(int64_t bytes, int64_t limit, struct error *err)
{
    AUTO_ARENA(arena);
    if (limit == NEVER || bytes <= limit)
        return true;
    error_set(err, ERROR_TOO_LARGE, "it unpacks to more than the limit of %s",
              format_size(&arena, limit));
    return fail_hint(err, "raise --max-size, or snapshot_max_size in the config");
}

struct disarmer {
    const struct context *ctx;
    struct string_list dropped;
};

static bool drop(struct disarmer *d, bool is_there, const char *what)
{
    if (is_there)
        strings_add_unique(d->ctx->arena, &d->dropped, what);
    return is_there;
}

static void harden_like_a_manifest(struct disarmer *d, struct service_spec *service)
{
    const struct config *config = d->ctx->config;
    if (drop(d, config->readonly_rootfs && !service->read_only, "a service's writable root"))
        service->read_only = true;
    if (drop(d, service->has_basic_capabilities, "a service's capabilities"))
        service->has_basic_capabilities = false;
    if (drop(d, !service->tmpfs_mb || service->tmpfs_mb > config->tmpfs_size_mb, "a larger tmpfs"))
        service->tmpfs_mb = config->tmpfs_size_mb;
}

static void disarm_service(struct disarmer *d, enum lease_kind kind, struct service_spec *service)
{
    const struct config *config = d->ctx->config;
    struct mount_spec_list mounts = {0};
    FOR_EACH(mount, service->mounts)
        if (!drop(d, mount->kind == MOUNT_KIND_BIND, "bind mounts"))
            *APPEND(d->ctx->arena, mounts) = *mount;
    service->mounts = mounts;
    drop(d, service->added_capabilities.count, "added capabilities");
    drop(d, service->sysctls.count, "sysctls");
    drop(d, service->domain, "domains");
    service->added_capabilities = (struct string_list){0};
    service->sysctls = (struct pair_list){0};
    service->domain = NULL;
    if (drop(d, service->hostname, "host names"))
        service->hostname = NULL;
    if (drop(d, service->stop_grace > LONGEST_TENANT_GRACE, "a long stop_grace_period"))
        service->stop_grace = LONGEST_TENANT_GRACE;
    FOR_EACH(port, service->ports) {
        if (drop(d, port->host_ip, "host addresses"))
            port->host_ip = NULL;
        if (drop(d, port->host_port && config->production_mode, "fixed host ports"))
            port->host_port = 0;
    }
    FOR_EACH(tmpfs, service->tmpfs)
        if (drop(d, *tmpfs->value, "tmpfs options"))
            tmpfs->value = "";
    int64_t most_pids = kind == KIND_SERVICE ? config->pids_limit : WORKSPACE_PIDS;
    if (drop(d, service->pids > most_pids, "a raised PID limit"))
        service->pids = most_pids;
    if (kind == KIND_SERVICE)
        harden_like_a_manifest(d, service);
}

static void disarm(const struct context *ctx, struct deployment *contents)
{
    struct disarmer d = {ctx, {0}};
    struct spec *spec = &contents->spec;
    FOR_EACH(service, spec->services)
        disarm_service(&d, spec->kind, service);
    drop(&d, spec->callback_url, "the callback address");
    drop(&d, spec->constraints.count, "placement constraints");
    spec->callback_url = NULL;
    spec->constraints = (struct string_list){0};
    /* An image in the archive could be any image, whatever registry its name claims. */
    FOR_EACH(plan, contents->plans)
        if (drop(&d, plan->base.saved_config && ctx->config->restricts_registries,
                 "its own images (allowed_registries is set)"))
            plan->base = (struct base_image){plan->base.id, plan->base.digest, plan->base.layers,
                                             plan->base.settings};
    if (d.dropped.count)
        warning(ctx, "left out, as there is no --trust: %s",
                strings_join(ctx->arena, d.dropped, ", "));
}

static void check_volumes(struct findings *f, const struct deployment *contents)
{
    AUTO_MAP(places);
    FOR_EACH(volume, contents->volumes) {
        rule_mount_point(f, "volumes", volume->path);
        if (!map_put(&places,
                     arena_printf(f->arena, "%s %jd %s", volume->service, (intmax_t)volume->index,
                                  volume->path),
                     0))
            add_fault(f, "volumes", "two are at %s", volume->path);
    }
}

static void check_images(struct findings *f, const struct config *config, enum author author,
                         const struct deployment *contents)
{
    FOR_EACH(plan, contents->plans) {
        if (plan->base.digest)
            rule_image(f, "base image", config, author, plan->base.digest);
        if (plan->base.digest && !text_contains(plan->base.digest, "@"))
            add_fault(f, "base image", "its digest is not one");
        if (plan->base.saved_layers.count > MOST_BASE_LAYERS)
            add_fault(f, "base image", "it has too many layers");
    }
    FOR_EACH(instance, contents->instances)
        if (instance->layers.count > MOST_LAYERS)
            add_fault(f, "layers", "an instance has more than %d", MOST_LAYERS);
}

bool vet_record(const struct context *ctx, const struct import_request *request,
                struct deployment *contents, struct error *err)
{
    struct findings f = {.arena = ctx->arena};
    struct spec *spec = &contents->spec;
    enum author author = request->trust ? AUTHOR_OPERATOR : AUTHOR_TENANT;
    if (spec->kind == KIND_JOB || contents->volumes.count > MOST_VOLUMES ||
        contents->instances.count > MOST_INSTANCES)
        return fail(err, ERROR_INVALID, "its record is not that of a lease");
    struct life life = default_life(ctx->config, spec->kind);
    life.ttl = spec->life.ttl;
    life.idle = spec->life.idle;
    spec->life = request->trust ? spec->life : life;
    spec->tenant = request->tenant;
    contents->site = (struct site){0};
    deployment_drop_containers(contents);
    FOR_EACH(volume, contents->volumes) {
        volume->borrowed = false;
        volume->area = (struct host_area){0};
    }
    if (!request->trust)
        disarm(ctx, contents);
    drop_unroutable_domains(ctx, spec);
    spec_check(&f, ctx->config, spec, author);
    check_volumes(&f, contents);
    check_images(&f, ctx->config, author, contents);
    if (findings_check(&f, err))
        return true;
    if (text_contains(err->hint, "allowed_registries") && !ctx->config->restricts_registries)
        error_hint(err, "--trust allows any registry");
    return false;
}

struct vetter {
    const struct context *ctx;
    const struct import_request *request;
    int64_t bytes;
};

static bool measure_blobs(const struct vetter *v, struct part *part, struct error *err)
{
    *part = (struct part){.blobs = part->blobs, .unknown = part->unknown};
    FOR_EACH(digest, part->blobs) {
        struct blob_info blob;
        if (!blob_stat(v->ctx->store, digest, &blob))
            return fail(err, ERROR_CORRUPT, "blob %.12s is missing", digest->hex);
        part->tar_bytes += blob.plain_size;
        part->stored_bytes += blob.stored_size;
    }
    return true;
}

/* A header can claim a size that it has neither data nor holes for; a restore would write zeros. */
static bool check_content(struct tree_source *source, const struct tree_entry *entry,
                          struct error *err)
{
    int64_t missing = entry->size - tree_entry_hole_bytes(entry);
    for (struct file_piece piece = {.bytes.length = 1}; entry->size && piece.bytes.length;) {
        if (!source->read(source, &piece, err))
            return false;
        missing -= (int64_t)piece.bytes.length;
    }
    return !missing || fail(err, ERROR_CORRUPT, "'%s' is not of the size it claims", entry->path);
}

static bool vet_tree(struct vetter *v, struct part *part, enum tree_dialect dialect,
                     struct error *err)
{
    if (!measure_blobs(v, part, err))
        return false;
    AUTO_TREE_SOURCE struct tree_source *source = part_source(
        v->ctx->store, part, dialect, (struct part_progress){v->ctx->reporter, "checking"});
    const struct tree_entry *entry;
    while (source->next(source, &entry, err) && entry) {
        if (!v->request->trust &&
            (entry->type == ENTRY_CHAR_DEVICE || entry->type == ENTRY_BLOCK_DEVICE))
            return fail(err, ERROR_INVALID, "it holds the device '%s', which needs --trust",
                        entry->path);
        if (entry->size > GIB * MIB || part->size_bytes > GIB * MIB)
            return fail(err, ERROR_TOO_LARGE, "its files claim to be more than 1 PiB");
        if (!check_content(source, entry, err))
            return false;
        part_count_entry(part, entry);
    }
    v->bytes += part->tar_bytes;
    return !err->kind;
}

/* An image's layer may be compressed itself, and the engine would unpack it without a limit. */
static bool vet_image_layer(struct vetter *v, struct part *part, struct error *err)
{
    if (!measure_blobs(v, part, err))
        return false;
    AUTO_PART_READER struct part_reader *reader =
        part_reader_new(v->ctx->store, part, (struct part_progress){v->ctx->reporter, "checking"});
    AUTO_TAR_INPUT(tar);
    if (!tar_input_open(&tar, part_reader_plain(reader), TAR_GZIP, err))
        return false;
    tar.may_lack_end_marker = true;
    while (tar_input_next(&tar, err) && tar.entry) {
        v->bytes += TAR_BLOCK_SIZE + min_i64(max_i64(archive_entry_size(tar.entry), 0), GIB * MIB);
        if (!check_import_size(
                v->bytes, v->request->max_size == NEVER ? GIB * MIB : v->request->max_size, err))
            return false;
    }
    return !err->kind;
}

bool vet_parts(const struct context *ctx, const struct import_request *request,
               struct deployment *contents, struct error *err)
{
    struct vetter v = {ctx, request, 0};
    FOR_EACH(volume, contents->volumes)
        if (!vet_tree(&v, &volume->content, TREE_PLAIN, err))
            return fail_while(err, "the volume at %s", volume->path);
    FOR_EACH(instance, contents->instances)
        FOR_EACH(layer, instance->layers)
            if (!vet_tree(&v, layer, TREE_LAYER, err))
                return fail_while(err, "the root filesystem of %s", instance->service);
    FOR_EACH(plan, contents->plans)
        FOR_EACH(layer, plan->base.saved_layers)
            if (!vet_image_layer(&v, layer, err))
                return fail_while(err, "the image of %s", plan->service);
    return true;
}
