#include "core/ingress/traefik.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

enum {
    LONGEST_LABEL = 63,
    NAME_HASH_DIGITS = 8
};

static long preference(const struct port_spec *port)
{
    long number = strtol(port->port, NULL, 10);
    return port->ingress ? -3 : number == 80 ? -2 : number == 8080 ? -1 : number;
}

/* The container port that is routed, or NULL. */
static const char *routed_port(struct arena *arena, const struct service_spec *service)
{
    const struct port_spec *best = NULL;
    FOR_EACH(port, service->ports)
        if (text_ends_with(port->port, "/tcp") && (!best || preference(port) < preference(best)))
            best = port;
    return best ? arena_strndup(arena, best->port, strcspn(best->port, "/")) : NULL;
}

/* A Compose service may have characters that a host name may not. */
static char *as_dns_label(struct arena *arena, const char *service)
{
    char *label = text_lower(arena, service);
    for (char *c = label; *c; c++)
        if (!strchr(LOWER_CASE DIGITS, *c))
            *c = c == label ? 'x' : '-';
    return label;
}

const char *ingress_subdomain(struct arena *arena, const char *lease, const char *service,
                              int64_t index)
{
    struct digest hash =
        digest_of_text(arena_printf(arena, "%s/%s/%" PRId64, lease, service, max_i64(index, 0)));
    const char *suffix = index < 0 ? arena_printf(arena, "-%.7s", hash.hex)
                                   : arena_printf(arena, "-%" PRId64 "-%.7s", index, hash.hex);
    char *name = as_dns_label(arena, service);
    if (strlen(name) + strlen(suffix) <= LONGEST_LABEL)
        return arena_printf(arena, "%s%s", name, suffix);
    struct digest own = digest_of_text(service);
    size_t kept = LONGEST_LABEL - strlen(suffix) - 1 - NAME_HASH_DIGITS;
    while (kept && name[kept - 1] == '-')
        kept--;
    return arena_printf(arena, "%.*s-%.*s%s", (int)kept, name, NAME_HASH_DIGITS, own.hex, suffix);
}

struct router {
    const char *name;
    const char *service;
    const char *host; /* a checked domain name, so nothing in it can end the rule's quotes */
    const char *port;
};

static void set_router_key(struct arena *arena, struct pair_list *labels, const char *router,
                           const char *key, const char *value)
{
    pairs_set(arena, labels, arena_printf(arena, "traefik.http.routers.%s.%s", router, key), value);
}

static void add_router(struct arena *arena, const struct ingress_config *ingress,
                       struct router router, struct pair_list *labels)
{
    set_router_key(arena, labels, router.name, "rule",
                   arena_printf(arena, "Host(`%s`)", router.host));
    set_router_key(arena, labels, router.name, "entrypoints", ingress->entrypoint);
    set_router_key(arena, labels, router.name, "tls", "true");
    set_router_key(arena, labels, router.name, "service", router.service);
    pairs_set(
        arena, labels,
        arena_printf(arena, "traefik.http.services.%s.loadbalancer.server.port", router.service),
        router.port);
}

static void add_custom_router(struct arena *arena, const struct ingress_config *ingress,
                              const struct route *route, const char *port, struct pair_list *labels)
{
    const char *name = arena_printf(
        arena, "fred-%s-custom", ingress_subdomain(arena, route->lease, route->service->name, -1));
    add_router(
        arena, ingress,
        (struct router){name, arena_printf(arena, "%s-svc", name), route->service->domain, port},
        labels);
    set_router_key(arena, labels, name, "tls.certresolver", ingress->cert_resolver);
    if (ingress->middlewares.count)
        set_router_key(arena, labels, name, "middlewares",
                       strings_join(arena, ingress->middlewares, ","));
    pairs_set(arena, labels, "fred.custom_domain", route->service->domain);
}

const char *ingress_add_labels(struct arena *arena, const struct ingress_config *ingress,
                               const struct route *route, struct pair_list *labels)
{
    const char *port = routed_port(arena, route->service);
    if (!ingress->enabled || !port || !route->network)
        return NULL;
    const char *subdomain = ingress_subdomain(arena, route->lease, route->service->name,
                                              route->service->replicas > 1 ? route->index : -1);
    const char *name = arena_printf(arena, "fred-%s", subdomain);
    const char *fqdn = arena_printf(arena, "%s.%s", subdomain, ingress->wildcard_domain);
    pairs_set(arena, labels, "traefik.enable", "true");
    pairs_set(arena, labels, "traefik.docker.network", route->network);
    pairs_set(arena, labels, "fred.fqdn", fqdn);
    add_router(arena, ingress, (struct router){name, name, fqdn, port}, labels);
    if (route->with_domain && route->service->domain)
        add_custom_router(arena, ingress, route, port, labels);
    return fqdn;
}

void drop_unroutable_domains(const struct context *ctx, struct spec *spec)
{
    FOR_EACH(service, spec->services) {
        if (service->domain && !ctx->config->ingress.enabled) {
            warning(ctx, "the domain %s is left out, since ingress is off", service->domain);
            service->domain = NULL;
        }
    }
}
