#include "core/spec/check.h"

#include <inttypes.h>
#include <string.h>

#include "util/map.h"
#include "util/path.h"
#include "util/subnet.h"
#include "util/units.h"

enum {
    LONGEST_CHAIN = 10,
    MOST_PIDS = 4 * 1024 * 1024
};

struct checker {
    struct findings *f;
    const struct config *config;
    const struct spec *spec;
    enum author author;
    struct map host_ports;
};

/* The key path of a service's field, in the words of the file that it came from. */
static const char *at(const struct checker *c, const struct service_spec *service,
                      const char *field)
{
    static const struct {
        const char *field;
        const char *in_manifest;
        const char *in_compose;
    } words[] = {{"env", "env", "environment"},    {"health_check", "health_check", "healthcheck"},
                 {"mounts", "mounts", "volumes"},  {"entrypoint", "command", "entrypoint"},
                 {"arguments", "args", "command"}, {"workdir", "workdir", "working_dir"}};
    for (size_t i = 0; i < COUNT_OF(words); i++)
        if (text_equal(field, words[i].field))
            field = c->spec->kind == KIND_COMPOSE ? words[i].in_compose : words[i].in_manifest;
    if (service->origin || c->spec->services.count == 1)
        return arena_printf(c->f->arena, "%s%s", text_or(service->origin, ""), field);
    return arena_printf(c->f->arena, "services.%s.%s", service->name, field);
}

static void check_service_name(const struct checker *c, const struct service_spec *service)
{
    const char *path = arena_printf(c->f->arena, "services.%.64s", service->name);
    const char *name = service->name;
    if (c->spec->kind == KIND_COMPOSE) {
        if (!text_made_of(name, ALPHANUMERIC "_.-") || strlen(name) > LONGEST_NAME)
            add_fault(c->f, path, "a service's name is 1 to %d letters, digits and _.-",
                      LONGEST_NAME);
    } else if (strchr(name, '.') || !is_domain_name(name, 1)) {
        add_fault(c->f, path,
                  "a service's name is 1 to %d of a-z, 0-9 and -, with no hyphen at either end",
                  LONGEST_NAME);
    }
    if (spec_service(c->spec, name) != service)
        add_fault(c->f, path, "two services have this name");
}

static void check_health(const struct checker *c, const struct service_spec *service)
{
    const struct health_check *health = &service->health;
    const char *path = at(c, service, "health_check");
    const char *form = health->test.count ? health->test.items[0] : NULL;
    bool runs =
        (text_equal(form, "CMD") || text_equal(form, "CMD-SHELL")) && health->test.count > 1;
    if (form && !runs && !(text_equal(form, "NONE") && health->test.count == 1))
        add_fault(c->f, arena_printf(c->f->arena, "%s.test", path),
                  "must be [\"NONE\"], or CMD or CMD-SHELL and at least one more item");
    int64_t longest = max_i64(health->interval, max_i64(health->timeout, health->start_period));
    if (health->interval < 0 || health->timeout < 0 || health->start_period < 0 ||
        health->retries < 0 || longest > 365 * DAY)
        add_fault(c->f, path, "no value may be negative, or longer than a year");
}

static void check_host_port(struct checker *c, const struct service_spec *service,
                            const struct port_spec *port)
{
    const char *path = at(c, service, "ports");
    const char *claim = arena_printf(c->f->arena, "%s %" PRId64 "%s", text_or(port->host_ip, ""),
                                     port->host_port, strchrnul(port->port, '/'));
    if (port->host_port < 0 || port->host_port > UINT16_MAX)
        add_fault(c->f, path, "a host port is 0 to %d", UINT16_MAX);
    else if (c->author == AUTHOR_TENANT && c->config->production_mode)
        add_fault(c->f, path, "a fixed host port is refused in production_mode");
    else if (service->replicas > 1)
        add_fault(c->f, path, "%" PRId64 " instances cannot share the host port %" PRId64,
                  service->replicas, port->host_port);
    else if (!map_put(&c->host_ports, claim, 0))
        add_fault(c->f, path, "the host port %" PRId64 " is asked for twice", port->host_port);
}

static void check_ports(struct checker *c, const struct service_spec *service)
{
    const char *path = at(c, service, "ports");
    size_t routed = 0;
    FOR_EACH(port, service->ports) {
        if (!text_equal(normal_port(c->f->arena, port->port), port->port))
            add_fault(c->f, path, "'%s' is not a port", port->port);
        if (port->host_ip && !is_ip_address(port->host_ip))
            add_fault(c->f, path, "'%s' is not an IP address", port->host_ip);
        if (port->ingress && (++routed > 1 || !text_ends_with(port->port, "/tcp")))
            add_fault(c->f, path,
                      "only one port of a service may be marked ingress, and it must be TCP");
        if (port->host_port)
            check_host_port(c, service, port);
    }
    FOR_EACH(port, service->expose)
        if (!text_equal(normal_port(c->f->arena, *port), *port))
            add_fault(c->f, at(c, service, "expose"), "'%s' is not a port", *port);
    if (service->ports.count && c->spec->no_network)
        add_fault(c->f, path, "a lease with no network cannot publish ports");
}

static void check_mount_point(const struct checker *c, const char *path, const char *target,
                              struct map *taken)
{
    rule_mount_point(c->f, path, target);
    if (!map_put(taken, target, 0))
        add_fault(c->f, path, "two things are mounted at %s", target);
}

static void check_mounts(const struct checker *c, const struct service_spec *service)
{
    AUTO_MAP(taken);
    const char *path = at(c, service, "mounts");
    FOR_EACH(mount, service->mounts) {
        check_mount_point(c, path, mount->target, &taken);
        rule_text(c->f, path, STRINGS(mount->source));
        if (mount->kind == MOUNT_KIND_IMAGE)
            rule_image(c->f, path, c->config, c->author, mount->source);
        if (mount->kind == MOUNT_KIND_BIND && *mount->source != '/')
            add_fault(c->f, path, "the source of a bind mount must be an absolute path");
    }
    FOR_EACH(tmpfs, service->tmpfs)
        check_mount_point(c, at(c, service, "tmpfs"), tmpfs->key, &taken);
}

static void check_dependencies(const struct checker *c, const struct service_spec *service)
{
    FOR_EACH(dependency, service->depends_on) {
        const char *path = arena_printf(c->f->arena, "%s.%.64s", at(c, service, "depends_on"),
                                        dependency->service);
        const struct service_spec *target = spec_service(c->spec, dependency->service);
        /* In a Compose file the check may be the image's, which is not known yet. */
        bool lacks_check =
            target && (c->spec->kind == KIND_COMPOSE ? health_is_disabled(&target->health)
                                                     : !health_has_test(&target->health));
        if (!target)
            add_fault(c->f, path, "there is no service '%s'", dependency->service);
        else if (dependency->condition == CONDITION_HEALTHY && lacks_check)
            add_fault(c->f, path, "'%s' has no health check to wait for", dependency->service);
    }
}

static void check_process(const struct checker *c, const struct service_spec *service)
{
    struct findings *f = c->f;
    rule_env(f, at(c, service, "env"), service->env);
    rule_text(f, at(c, service, "entrypoint"), service->entrypoint);
    rule_text(f, at(c, service, "arguments"), service->command);
    rule_text(f, at(c, service, "workdir"), STRINGS(service->workdir));
    if (service->user)
        rule_user(f, at(c, service, "user"), service->user);
    if (service->workdir && *service->workdir != '/')
        add_fault(f, at(c, service, "workdir"), "must be an absolute path");
    if (service->stop_signal && !text_made_of(service->stop_signal, ALPHANUMERIC "+-"))
        add_fault(f, at(c, service, "stop_signal"), "must be a signal such as SIGTERM");
    if (service->stop_grace < 0 || service->stop_grace > DAY)
        add_fault(f, at(c, service, "stop_grace_period"), "may not be longer than a day");
    if (service->hostname && !is_valid_name(service->hostname))
        add_fault(f, at(c, service, "hostname"), "must be 1 to %d letters, digits and _.-",
                  LONGEST_NAME);
    if (service->alias && !text_made_of(service->alias, ALPHANUMERIC "_.-"))
        add_fault(f, at(c, service, "container_name"), "must be letters, digits and _.-");
    FOR_EACH(capability, service->added_capabilities)
        if (!text_made_of(*capability, UPPER_CASE "_"))
            add_fault(f, at(c, service, "cap_add"), "'%s' is not a capability", *capability);
}

static void check_service(struct checker *c, const struct service_spec *service)
{
    check_service_name(c, service);
    if (service->image)
        rule_image(c->f, at(c, service, "image"), c->config, c->author, service->image);
    if (service->platform && !text_made_of(service->platform, LOWER_CASE DIGITS "/_"))
        add_fault(c->f, at(c, service, "platform"), "must be a platform such as linux/amd64");
    rule_labels(c->f, at(c, service, "labels"), service->labels);
    check_process(c, service);
    check_health(c, service);
    check_ports(c, service);
    check_mounts(c, service);
    check_dependencies(c, service);
}

/* After n rounds, a depth is the length of the longest chain below a service, capped at n. */
static void check_chains(const struct checker *c)
{
    const struct service_list *services = &c->spec->services;
    AUTO_MAP(depths);
    FOR_EACH(service, *services)
        map_put(&depths, service->name, 0);
    for (int64_t round = 1; round <= LONGEST_CHAIN + 1; round++) {
        FOR_EACH(service, *services) {
            FOR_EACH(dependency, service->depends_on) {
                int64_t depth;
                if (map_get(&depths, dependency->service, &depth) && depth >= round - 1)
                    map_put(&depths, service->name, round);
            }
        }
    }
    FOR_EACH(service, *services) {
        int64_t depth;
        if (map_get(&depths, service->name, &depth) && depth > LONGEST_CHAIN) {
            add_fault(c->f, at(c, service, "depends_on"),
                      "leads into a cycle, or a chain of more than %d dependencies", LONGEST_CHAIN);
            return;
        }
    }
}

void spec_check_services(struct findings *f, const struct config *config, const struct spec *spec,
                         enum author author)
{
    struct checker c = {f, config, spec, author, {0}};
    if (spec_instance_count(spec) > MOST_INSTANCES) {
        add_fault(f, "services", "a lease has at most %d instances", MOST_INSTANCES);
        return;
    }
    FOR_EACH(service, spec->services)
        check_service(&c, service);
    check_chains(&c);
    map_free(&c.host_ports);
}

static void check_domain(const struct checker *c, const struct service_spec *service)
{
    const struct ingress_config *ingress = &c->config->ingress;
    const char *domain = service->domain;
    bool has_tcp_port = false;
    FOR_EACH(port, service->ports)
        has_tcp_port = has_tcp_port || text_ends_with(port->port, "/tcp");
    if (!is_domain_name(domain, 2))
        add_fault(c->f, "domain", "'%s' is not a lower-case domain name of two labels or more",
                  domain);
    else if (!ingress->enabled)
        add_fault(c->f, "domain", "a custom domain needs ingress.enabled in the config");
    else if (text_equal(domain, ingress->wildcard_domain) ||
             text_ends_with(domain, arena_printf(c->f->arena, ".%s", ingress->wildcard_domain)))
        add_fault(c->f, "domain", "%s is under the wildcard domain, where fred picks the names",
                  domain);
    else if (!has_tcp_port)
        add_fault(c->f, "domain", "the service '%s' has no TCP port to route %s to", service->name,
                  domain);
    FOR_EACH(other, c->spec->services)
        if (other < service && text_equal(other->domain, domain))
            add_fault(c->f, "domain", "%s is given to two services", domain);
}

static void check_size(const struct checker *c, const struct service_spec *service)
{
    rule_resources(c->f, at(c, service, "size"), &service->resources);
    if (service->pids < 1 || service->pids > MOST_PIDS)
        add_fault(c->f, at(c, service, "pids"), "must be from 1 to %d", MOST_PIDS);
    if (service->shm_bytes < 0 || service->tmpfs_mb < 0)
        add_fault(c->f, at(c, service, "size"), "may not be negative");
}

static void check_life(struct findings *f, const struct life *life)
{
    if ((life->ttl <= 0 && life->ttl != NEVER) || (life->grace <= 0 && life->grace != NEVER) ||
        life->idle < 0)
        add_fault(f, "ttl", "must be longer than 0, or `never`");
}

void spec_check(struct findings *f, const struct config *config, const struct spec *spec,
                enum author author)
{
    struct checker c = {f, config, spec, author, {0}};
    spec_check_services(f, config, spec, author);
    FOR_EACH(service, spec->services) {
        check_size(&c, service);
        if (service->domain)
            check_domain(&c, service);
    }
    rule_tenant(f, "tenant", spec->tenant);
    rule_labels(f, "label", spec->labels);
    check_life(f, &spec->life);
    if (spec->callback_url)
        rule_callback_url(f, "callback URL", spec->callback_url);
    if (spec->no_network && spec->services.count > 1)
        add_fault(f, "network", "the services of a stack need a network to reach each other");
}
