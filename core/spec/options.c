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

static void set_sku(struct service_spec *service, const struct sku *sku)
{
    struct resources own = service->resources;
    service->sku = sku->name;
    service->resources = sku->resources;
    if (service->from_file.cpus)
        service->resources.cpu_millis = own.cpu_millis;
    if (service->from_file.memory)
        service->resources.memory_mb = own.memory_mb;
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
    FOR_EACH(service, a->spec->services)
        if (!choice->key || text_equal(choice->key, service->name))
            set_sku(service, sku);
}

static void set_limit(int64_t given, int64_t *limit, bool *is_from_file)
{
    if (given) {
        *limit = given;
        *is_from_file = false;
    }
}

static void apply_scale(const struct applier *a, const struct pair *scale)
{
    AUTO_ERROR(cause);
    struct service_spec *service = service_for(a, "--scale", scale->key);
    int64_t replicas;
    if (!parse_integer(scale->value, 1, MOST_INSTANCES, &replicas, &cause))
        findings_add_error(a->f, "--scale", &cause);
    else if (service)
        set_limit(replicas, &service->replicas, &service->from_file.replicas);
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
    FOR_EACH(scale, options->scales)
        apply_scale(a, scale);
    FOR_EACH(service, a->spec->services) {
        struct resources *size = &service->resources;
        set_limit(options->resources.cpu_millis, &size->cpu_millis, &service->from_file.cpus);
        set_limit(options->resources.memory_mb, &size->memory_mb, &service->from_file.memory);
        set_limit(options->pids, &service->pids, &service->from_file.pids);
        size->disk_mb = options->sets_disk ? options->resources.disk_mb : size->disk_mb;
    }
}

/* A mount takes the place of whatever the service had at that path. */
static void set_mount(struct arena *arena, struct service_spec *service, struct mount_spec mount)
{
    struct mount_spec *existing = service_mount(service, mount.target);
    *(existing ? existing : APPEND(arena, service->mounts)) = mount;
}

static void apply_container(const struct applier *a, struct service_spec *service)
{
    const struct spec_options *options = a->options;
    pairs_set_all(a->f->arena, &service->env, options->env);
    service->user = options->user ? options->user : service->user;
    if (options->workdir)
        service->workdir =
            path_resolve(a->f->arena, text_or(service->workdir, "."), options->workdir);
    FOR_EACH(mount, options->mounts)
        set_mount(a->f->arena, service, *mount);
    if (options->root) {
        service->read_only = options->root == ROOT_READ_ONLY;
        service->has_basic_capabilities = !service->read_only;
        service->from_file.read_only = false;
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
}

static void check_config_allows(const struct applier *a)
{
    AUTO_ERROR(cause);
    const struct spec_options *options = a->options;
    const struct config *config = a->config;
    const char *secret;
    if (options->constraints.count && !config->swarm_manager)
        add_fault(a->f, "--constraint", "needs swarm.manager in the config");
    if (options->callback_url && !config_callback_secret(a->f->arena, config, &secret, &cause))
        findings_add_error(a->f, "--callback-url", &cause);
    if (options->resources.disk_mb && config->production_mode &&
        (!config->volume_data_path || config->volume_filesystem == FILESYSTEM_PLAIN))
        add_fault(a->f, "--disk", "production_mode refuses a limit that is not enforced")->hint =
            "set volume_data_path to a directory on btrfs, xfs or zfs";
}

void spec_apply_options(struct findings *f, const struct config *config,
                        const struct spec_options *options, struct spec *spec)
{
    struct applier a = {f, config, options, spec};
    check_config_allows(&a);
    apply_lease(&a);
    apply_size(&a);
    FOR_EACH(service, spec->services)
        apply_container(&a, service);
    if (options->ports.count)
        apply_ports(&a);
    apply_to_named_services(&a);
}
