#include "core/spec/build.h"

#include "core/spec/check.h"
#include "core/spec/compose.h"
#include "core/spec/manifest.h"
#include "util/path.h"
#include "util/units.h"

struct life default_life(const struct config *config, enum lease_kind kind)
{
    bool is_job = kind == KIND_JOB;
    return (struct life){
        .ttl = kind == KIND_WORKSPACE || is_job ? config->default_ttl : NEVER,
        .on_expiry = is_job || config->retain_on_close == CHOICE_NO ? CLOSE_DESTROY : CLOSE_RETAIN,
        .on_remove =
            !is_job && config->retain_on_close == CHOICE_YES ? CLOSE_RETAIN : CLOSE_DESTROY,
        .grace = config->retention_max_age,
    };
}

static void describe_image(struct arena *arena, const struct description *description,
                           struct spec *spec)
{
    struct service_spec *service = APPEND(arena, spec->services);
    *service =
        (struct service_spec){.name = ONLY_SERVICE, .image = description->source, .replicas = 1};
    if (description->form == FORM_SERVE) {
        spec->kind = KIND_SERVICE;
        service->command = description->command;
        return;
    }
    spec->kind = description->form == FORM_JOB ? KIND_JOB : KIND_WORKSPACE;
    service->entrypoint = description->command;
    service->init = true;
    service->workdir = WORKSPACE_PATH;
    /* The image's signal is for the image's own command. */
    service->stop_signal = "SIGTERM";
    *APPEND(arena, service->mounts) = (struct mount_spec){.target = WORKSPACE_PATH};
}

static void describe_file(struct findings *f, const struct config *config,
                          const struct description *description, struct spec *spec)
{
    const struct node *document = findings_open_file(f, description->source);
    if (document && description->form == FORM_MANIFEST)
        manifest_read(f, config, document, spec);
    else if (document)
        compose_read(f, config, document,
                     path_parent(f->arena, path_absolute(f->arena, description->source)), spec);
    findings_close_file(f);
}

static void harden(const struct config *config, enum lease_kind kind, struct service_spec *service)
{
    if (kind == KIND_SERVICE) {
        service->read_only = config->readonly_rootfs;
        service->tmpfs_mb = config->tmpfs_size_mb;
    } else {
        service->has_basic_capabilities = true;
    }
}

/* Fills in the sizes that the description left open. */
static void fill_size(struct service_spec *service, const char *sku, struct resources resources,
                      int64_t pids)
{
    service->sku = sku;
    service->resources.cpu_millis =
        service->resources.cpu_millis ? service->resources.cpu_millis : resources.cpu_millis;
    service->resources.memory_mb =
        service->resources.memory_mb ? service->resources.memory_mb : resources.memory_mb;
    service->resources.disk_mb = resources.disk_mb;
    service->pids = service->pids ? service->pids : pids;
}

/* A limit that the file has stopped setting goes back to the SKU's. */
static void carry_size_over(const struct config *config, const struct service_spec *old,
                            struct service_spec *service)
{
    AUTO_ERROR(cause);
    struct resources size = old->resources;
    const struct sku *sku;
    if (config_find_sku(config, old->sku, &sku, &cause)) {
        size.cpu_millis = old->from_file.cpus ? sku->resources.cpu_millis : size.cpu_millis;
        size.memory_mb = old->from_file.memory ? sku->resources.memory_mb : size.memory_mb;
    }
    fill_size(service, old->sku, size, old->from_file.pids ? WORKSPACE_PIDS : old->pids);
}

/* What came from the operator's flags still stands, unless the new file speaks of it. */
static void carry_flags_over(struct arena *arena, enum lease_kind kind,
                             const struct service_spec *old, struct service_spec *service)
{
    service->domain = old->domain;
    service->has_basic_capabilities = old->has_basic_capabilities;
    if (!old->from_file.replicas && !service->from_file.replicas)
        service->replicas = old->replicas;
    if (!old->from_file.read_only && !service->from_file.read_only)
        service->read_only = old->read_only;
    if (kind == KIND_SERVICE)
        service->workdir = old->workdir;
    FOR_EACH(mount, old->mounts)
        if (!mount->from_file && !service_mount(service, mount->target))
            *APPEND(arena, service->mounts) = *mount;
}

static const char *chosen_sku(const struct spec_options *options, const char *service)
{
    return text_or(pairs_get(options->skus, service), pairs_get(options->skus, NULL));
}

static void size_afresh(struct findings *f, const struct config *config,
                        const struct spec_options *options, enum lease_kind kind,
                        struct service_spec *service)
{
    AUTO_ERROR(cause);
    const struct sku *sku;
    if (config_find_sku(config, chosen_sku(options, service->name), &sku, &cause))
        fill_size(service, sku->name, sku->resources,
                  kind == KIND_SERVICE ? config->pids_limit : WORKSPACE_PIDS);
    else if (!f->errors)
        findings_add_error(f, "--sku", &cause);
}

static void finish(struct findings *f, const struct config *config,
                   const struct spec_options *options, struct spec *spec)
{
    if (!f->errors)
        spec_apply_options(f, config, options, spec);
    if (!f->errors)
        spec_check(f, config, spec, AUTHOR_OPERATOR);
}

void spec_build(struct findings *f, const struct config *config,
                const struct description *description, const struct spec *previous,
                const struct spec_options *options, struct spec *spec)
{
    struct spec old =
        previous ? spec_copy(f->arena, previous) : (struct spec){.tenant = DEFAULT_TENANT};
    *spec = old;
    spec->services = (struct service_list){0};
    if (description->form == FORM_MANIFEST || description->form == FORM_COMPOSE)
        describe_file(f, config, description, spec);
    else
        describe_image(f->arena, description, spec);
    if (f->errors)
        return;
    if (!previous)
        spec->life = default_life(config, spec->kind);
    FOR_EACH(service, spec->services) {
        const struct service_spec *predecessor =
            old.kind == spec->kind ? spec_service(&old, service->name) : NULL;
        harden(config, spec->kind, service);
        if (!predecessor) {
            size_afresh(f, config, options, spec->kind, service);
            continue;
        }
        carry_size_over(config, predecessor, service);
        carry_flags_over(f->arena, spec->kind, predecessor, service);
    }
    finish(f, config, options, spec);
}

void spec_derive(struct findings *f, const struct config *config, const struct spec *original,
                 const struct spec_options *options, struct spec *spec)
{
    *spec = spec_copy(f->arena, original);
    finish(f, config, options, spec);
}
