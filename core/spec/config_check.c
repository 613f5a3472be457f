#include "core/spec/config_check.h"

#include <string.h>

#include "core/spec/rules.h"
#include "docker/endpoint.h"
#include "util/subnet.h"
#include "util/unicode.h"

static void check_skus(struct findings *f, const struct config *config)
{
    AUTO_ERROR(cause);
    const struct sku *found;
    FOR_EACH(sku, config->skus)
        rule_resources(f, arena_printf(f->arena, "sku_profiles.%s", sku->name), &sku->resources);
    FOR_EACH(alias, config->sku_aliases)
        if (!config_find_sku(config, alias->key, &found, &cause))
            add_fault(f, arena_printf(f->arena, "sku_mapping.%s", alias->key),
                      "there is no profile '%s' in sku_profiles", alias->value);
    if (config->default_sku && !config_find_sku(config, config->default_sku, &found, &cause))
        findings_add_error(f, "default_sku", &cause);
}

static void check_quota(struct findings *f, const char *unit, int64_t quota, int64_t pool)
{
    if (pool && quota > pool)
        add_fault(f, arena_printf(f->arena, "tenant_quota.max_%s", unit), "may not exceed total_%s",
                  unit);
}

static void check_addresses(struct findings *f, const struct config *config)
{
    AUTO_ERROR(cause);
    struct endpoint_parts parts;
    struct subnet pool;
    if (config->docker_host && !endpoint_parse(f->arena, config->docker_host, &parts, &cause))
        findings_add_error(f, "docker_host", &cause);
    if (config->swarm_manager && !endpoint_parse(f->arena, config->swarm_manager, &parts, &cause))
        findings_add_error(f, "swarm.manager", &cause);
    if (config->swarm_manager)
        rule_image(f, "swarm.hold_image", config, AUTHOR_OPERATOR, config->swarm_hold_image);
    if (!is_ip_address(config->host_bind_ip))
        add_fault(f, "host_bind_ip", "must be an IP address");
    if (config->host_address && !text_made_of(config->host_address, ALPHANUMERIC ".-_:[]"))
        add_fault(f, "host_address", "must be a host name or an IP address");
    if (!subnet_parse(config->network_pool, &pool) || pool.bits > TENANT_SUBNET_BITS)
        add_fault(f, "network_pool",
                  "must be an IPv4 range of /%d or larger, such as 10.212.0.0/14",
                  TENANT_SUBNET_BITS);
}

static void check_storage(struct findings *f, const struct config *config)
{
    if (config->volume_data_path &&
        (*config->volume_data_path != '/' || !config->volume_data_path[1]))
        add_fault(f, "volume_data_path", "must be an absolute path, and not /");
    if (config->volume_data_path && config->swarm_manager)
        add_fault(f, "volume_data_path",
                  "cannot be used with swarm.manager: the directories would not be on the nodes");
    if (config->volume_filesystem && !config->volume_data_path)
        add_fault(f, "volume_filesystem", "needs volume_data_path");
}

static void check_callbacks(struct findings *f, const struct config *config)
{
    if (config->callback_secret && config->callback_secret_file)
        add_fault(f, "callback_secret_file", "give either this or callback_secret");
    if (config->callback_secret && strlen(config->callback_secret) < SHORTEST_CALLBACK_SECRET)
        add_fault(f, "callback_secret", "must be %d bytes or more", SHORTEST_CALLBACK_SECRET);
    if (config->callback_secret_file && *config->callback_secret_file != '/')
        add_fault(f, "callback_secret_file", "must be an absolute path");
    if (config->callback_skip_verify && config->production_mode)
        add_fault(f, "callback_insecure_skip_verify", "is refused in production_mode");
}

static void check_traefik_name(struct findings *f, const char *path, const char *name)
{
    if (!text_made_of(name, ALPHANUMERIC "_.@-"))
        add_fault(f, path, "must be given, and made of letters, digits and _.@-");
}

static void check_ingress(struct findings *f, const struct config *config)
{
    const struct ingress_config *ingress = &config->ingress;
    struct resolver_address address;
    if (!ingress->enabled)
        return;
    if (!config->network_isolation)
        add_fault(f, "ingress.enabled", "needs network_isolation");
    if (!is_domain_name(ingress->wildcard_domain, 1))
        add_fault(f, "ingress.wildcard_domain",
                  "must be given, as a lower-case domain name such as apps.example.com");
    check_traefik_name(f, "ingress.entrypoint", ingress->entrypoint);
    check_traefik_name(f, "ingress.custom_domain_cert_resolver", ingress->cert_resolver);
    FOR_EACH(middleware, ingress->middlewares)
        check_traefik_name(f, "ingress.custom_domain_middlewares", *middleware);
    FOR_EACH(resolver, ingress->dns_resolvers)
        if (!resolver_address_parse(f->arena, *resolver, &address))
            add_fault(f, "ingress.custom_domain_dns_resolvers", "'%s' is not HOST:PORT", *resolver);
    if (!ingress->dns_check_disabled && ingress->dns_quorum > (int64_t)ingress->dns_resolvers.count)
        add_fault(f, "ingress.custom_domain_dns_quorum", "is more than the number of resolvers");
}

void config_check(struct findings *f, const struct config *config)
{
    if (!utf8_is_printable(config->name))
        add_fault(f, "name", "must be printable text");
    check_skus(f, config);
    check_quota(f, "cpu_cores", config->tenant_quota.cpu_millis, config->pool.cpu_millis);
    check_quota(f, "memory_mb", config->tenant_quota.memory_mb, config->pool.memory_mb);
    check_quota(f, "disk_mb", config->tenant_quota.disk_mb, config->pool.disk_mb);
    check_addresses(f, config);
    check_storage(f, config);
    check_callbacks(f, config);
    check_ingress(f, config);
}
