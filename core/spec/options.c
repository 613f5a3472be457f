#include "core/spec/options.h"

#include "util/path.h"
#include "util/units.h"

struct applier {
    struct findings *f;
    const struct config *config;
    const struct spec_options *options;
    struct spec *spec;
};

/* The service that an option is for; NULL, with a fault, if that is not clear. */
static struct service_spec *service_for(const struct applier *a, const char *option,
                                        const char *name)
{
    struct service_spec *service = name                           ? spec_service(a->spec, name)
                                   : a->spec->services.count == 1 ? a->spec->services.items
                                                                  : NULL;
    const char *names = strings_join(a->f->arena, spec_service_names(a->f->arena, a->spec), ", ");
    if (!service && name)
        add_fault(a->f, option, "there is no service '%s'; the services are %s", name, names);
    else if (!service)
        add_fault(a->f, option, "say which service with SERVICE=; the services are %s", names);
    return service;
}

static void apply_sku(const struct applier *a, const struct pair *choice)
{
    AUTO_ERROR(cause);
    const struct sku *sku;
    if (!config_find_sku(a->config, choice->value, &sku, &cause)) {
        findings_add_error(a->f, "--sku", &cause);
        return;
    }
    if (choice->key && !service_for(a, "--sku", choice->key))
        return;
    FOR_EACH(service, a->spec->services) {
        if (!choice->key || text_equal(choice->key, service->name)) {
            service->sku = sku->name;
            service->resources = sku->resources;
        }
    }
}

static void apply_size(const struct applier *a)
{
    const struct spec_options *options = a->options;
    FOR_EACH(choice, options->skus)
        if (!choice->key)
            apply_sku(a, choice);
    FOR_EACH(choice, options->skus)
        if (choice->key)
            apply_sku(a, choice);
    FOR_EACH(scale, options->scales) {
        AUTO_ERROR(cause);
        struct service_spec *service = service_for(a, "--scale", scale->key);
        if (service && !parse_integer(scale->value, 1, MOST_INSTANCES, &service->replicas, &cause))
            findings_add_error(a->f, "--scale", &cause);
    }
    FOR_EACH(service, a->spec->services) {
        struct resources *resources = &service->resources;
        resources->cpu_millis =
            options->resources.cpu_millis ? options->resources.cpu_millis : resources->cpu_millis;
        resources->memory_mb =
            options->resources.memory_mb ? options->resources.memory_mb : resources->memory_mb;
        resources->disk_mb = options->sets_disk ? options->resources.disk_mb : resources->disk_mb;
        service->pids = options->pids ? options->pids : service->pids;
    }
}

/* A mount takes the place of whatever the service had at that path. */
static void set_mount(struct arena *arena, struct service_spec *service, struct mount_spec mount)
{
    FOR_EACH(existing, service->mounts) {
        if (text_equal(existing->target, mount.target)) {
            *existing = mount;
            return;
        }
    }
    *APPEND(arena, service->mounts) = mount;
}

static void apply_container(const struct applier *a, struct service_spec *service)
{
    const struct spec_options *options = a->options;
    pairs_set_all(a->f->arena, &service->env, options->env);
    service->user = options->user ? options->user : service->user;
    service->workdir = options->workdir ? options->workdir : service->workdir;
    FOR_EACH(mount, options->mounts)
        set_mount(a->f->arena, service, *mount);
    if (options->root) {
        service->read_only = options->root == ROOT_READ_ONLY;
        service->has_basic_capabilities = !service->read_only;
    }
}

/* A port that is given again is bound anew, but stays the one that ingress routes to. */
static void apply_ports(const struct applier *a)
{
    if (a->spec->services.count > 1) {
        add_fault(a->f, "-p",
                  "is for a lease with one service; publish a stack's ports in its file");
        return;
    }
    struct service_spec *service = a->spec->services.items;
    struct port_spec_list ports = a->options->ports;
    UNSHARE(a->f->arena, ports);
    FOR_EACH(old, service->ports) {
        struct port_spec *again = NULL;
        FOR_EACH(port, ports)
            if (!again && port < ports.items + a->options->ports.count &&
                text_equal(port->port, old->port))
                again = port;
        if (again)
            again->ingress = old->ingress;
        else
            *APPEND(a->f->arena, ports) = *old;
    }
    service->ports = ports;
}

static void apply_to_named_services(const struct applier *a)
{
    struct service_spec *service;
    FOR_EACH(image, a->options->images)
        if ((service = service_for(a, "--image", image->key)))
            service->image = image->value;
    FOR_EACH(domain, a->options->domains)
        if ((service = service_for(a, "--domain", domain->key)))
            service->domain = text_or(domain->value, NULL);
    FOR_EACH(volume, a->options->volumes)
        if ((service = service_for(a, "--volume", volume->key)))
            set_mount(a->f->arena, service,
                      (struct mount_spec){.target = path_clean(a->f->arena, volume->value)});
}

static void apply_lease(const struct applier *a)
{
    const struct spec_options *options = a->options;
    struct spec *spec = a->spec;
    spec->tenant = options->tenant ? options->tenant : spec->tenant;
    spec->callback_url = options->callback_url ? options->callback_url : spec->callback_url;
    pairs_set_all(a->f->arena, &spec->labels, options->labels);
    spec->life.ttl = options->ttl ? options->ttl : spec->life.ttl;
    if (options->idle)
        spec->life.idle = options->idle == NEVER ? 0 : options->idle;
    if (options->retain_on_expiry)
        spec->life.on_expiry =
            options->retain_on_expiry == CHOICE_YES ? CLOSE_RETAIN : CLOSE_DESTROY;
    if (options->network)
        spec->no_network = options->network == CHOICE_NO;
    if (options->constraints.count)
        spec->constraints = options->constraints;
    if (options->constraints.count && !a->config->swarm_manager)
        add_fault(a->f, "--constraint", "needs swarm.manager in the config");
    if (options->callback_url && !a->config->callback_secret && !a->config->callback_secret_file)
        add_fault(a->f, "--callback-url",
                  "needs callback_secret or callback_secret_file in the config, to sign with");
}

void spec_apply_options(struct findings *f, const struct config *config,
                        const struct spec_options *options, struct spec *spec)
{
    struct applier a = {f, config, options, spec};
    apply_lease(&a);
    apply_size(&a);
    FOR_EACH(service, spec->services)
        apply_container(&a, service);
    if (options->ports.count)
        apply_ports(&a);
    apply_to_named_services(&a);
}
