#include <net/if.h>
#include <unistd.h>

#include "core/insight/doctor.h"
#include "core/labels.h"
#include "core/local.h"
#include "core/swarm.h"
#include "docker/network.h"
#include "util/spawn.h"

struct exam {
    const struct context *ctx;
    struct findings *f;
    struct engine *engine;
    const struct engine_info *info;
    const char *where;
};

static void examine_limits(const struct exam *e)
{
    struct string_list missing = engine_missing_limits(e->ctx->arena, e->info);
    if (missing.count)
        findings_add(e->f, e->ctx->config->production_mode ? FINDING_ERROR : FINDING_WARNING,
                     e->where, "it cannot limit: %s", strings_join(e->ctx->arena, missing, ", "))
            ->hint = "enable those cgroup controllers; a rootless engine needs cgroup v2, "
                     "delegated by systemd";
    else
        findings_add(e->f, FINDING_OK, e->where, "it enforces CPU, memory, swap and PID limits");
}

/* The firewall that can be seen from here is the engine's only if its bridges are here too. */
static bool shares_network(const struct exam *e)
{
    AUTO_ERROR(cause);
    struct network_list networks = {0};
    if (geteuid() != 0 || !text_starts_with(engine_endpoint(e->engine)->address, "unix://") ||
        engine_is_podman(e->engine) ||
        !network_list(e->engine, e->ctx->arena, store_filter(e->ctx, NULL, NULL), &networks,
                      &cause))
        return false;
    return if_nametoindex(networks.count
                              ? arena_printf(e->ctx->arena, "br-%.12s", networks.items[0].id)
                              : "docker0") != 0;
}

static bool has_isolation_rules(struct arena *arena)
{
    const struct string_list listings[] = {STRINGS("iptables", "-S"),
                                           STRINGS("iptables-legacy", "-S"),
                                           STRINGS("nft", "list", "tables")};
    for (size_t i = 0; i < COUNT_OF(listings); i++) {
        AUTO_ERROR(cause);
        const char *rules;
        if (program_check(arena, listings[i], &rules, &cause) &&
            (text_contains(rules, "-j DOCKER-ISOLATION") ||
             text_contains(rules, "-j DOCKER-FORWARD") || text_contains(rules, "docker-bridges")))
            return true;
    }
    return false;
}

static void examine_firewall(const struct exam *e)
{
    if (!e->info->forwards_ipv4)
        findings_add(e->f, FINDING_WARNING, e->where,
                     "IPv4 forwarding is off: leases cannot reach other hosts")
            ->hint = "sysctl -w net.ipv4.ip_forward=1";
    if (!e->ctx->config->network_isolation)
        return;
    if (!shares_network(e))
        findings_add(e->f, FINDING_INFO, e->where,
                     "its iptables rules, which keep tenants apart, cannot be seen from here")
            ->hint = "run `fred doctor` as root on the engine's host";
    else if (has_isolation_rules(e->ctx->arena))
        findings_add(e->f, FINDING_OK, e->where, "its iptables rules keep tenants apart");
    else
        add_fault(e->f, e->where,
                  "it has no iptables rules: tenants are not isolated from each other")
            ->hint = "take \"iptables\": false out of daemon.json, and restart dockerd";
}

static void examine_source(const struct exam *e)
{
    AUTO_ERROR(cause);
    const char *why_not;
    if (!local_access(e->ctx, e->engine, &why_not, &cause))
        findings_add_error(e->f, e->where, &cause);
    else if (why_not)
        findings_add(e->f, FINDING_INFO, e->where,
                     "snapshots are read through the engine, because %s", why_not)
            ->hint = "as root on the engine's host they are faster, and keep extended attributes, "
                     "holes and nanoseconds";
    else
        findings_add(e->f, FINDING_OK, e->where,
                     "snapshots are read locally: its directories are on this host");
    if (!e->info->plain_overlay && !e->info->containerd_store)
        findings_add(e->f, FINDING_INFO, e->where,
                     "root filesystems are saved by commit, as it has no plain overlay")
            ->hint = "the overlay2 storage driver makes that many times faster";
}

static void examine_other_stores(const struct exam *e)
{
    AUTO_ERROR(cause);
    struct pair managed = {"fred.managed", "true"};
    struct container_list containers = {0};
    struct engine_volume_list volumes = {0};
    size_t count = 0;
    if (!container_list(e->engine, e->ctx->arena, (struct pair_list){&managed, 1}, &containers,
                        &cause) ||
        !engine_volume_list(e->engine, e->ctx->arena, (struct pair_list){&managed, 1}, &volumes,
                            &cause))
        findings_add_error(e->f, e->where, &cause);
    FOR_EACH(container, containers)
        count += container_is_ours(container) &&
                 !text_equal(pairs_get(container->labels, LABEL_STORE), e->ctx->store->id);
    FOR_EACH(volume, volumes)
        count += !text_equal(pairs_get(volume->labels, LABEL_STORE), e->ctx->store->id);
    if (count)
        findings_add(e->f, FINDING_INFO, e->where,
                     "%zu of its containers and volumes belong to other state directories", count)
            ->hint = "they are left alone, and do not count against this pool; each state "
                     "directory needs its own `fred reap`";
}

void examine_engine(const struct context *ctx, struct findings *f, const struct site_view *view)
{
    AUTO_ERROR(cause);
    struct exam e = {ctx, f, view->engine, NULL,
                     view->site.node_name
                         ? arena_printf(ctx->arena, "node %s", view->site.node_name)
                         : "engine"};
    if (view->failure.kind) {
        bool matters = view->has_leases || !view->site.key;
        findings_add(f, matters ? FINDING_ERROR : FINDING_INFO, e.where, "%s%s",
                     view->failure.message, matters ? "" : "; it has no leases")
            ->hint =
            text_or(view->failure.hint, "bring it back; `fred rm --forget LEASE` gives a lease up");
        return;
    }
    if (!engine_info(e.engine, &e.info, &cause)) {
        findings_add_error(f, e.where, &cause);
        return;
    }
    findings_add(f, FINDING_OK, e.where, "%s %s (API 1.%d) at %s",
                 engine_is_podman(e.engine) ? "Podman" : "Docker", e.info->version,
                 engine_api_version(e.engine), engine_endpoint(e.engine)->address);
    findings_add(f, FINDING_OK, e.where, "its image store is %s (%s)",
                 e.info->containerd_store ? "containerd" : "the classic one",
                 e.info->storage_driver);
    examine_limits(&e);
    examine_firewall(&e);
    examine_source(&e);
    examine_other_stores(&e);
}

static void examine_node(const struct context *ctx, struct findings *f,
                         const struct swarm_view *swarm, const struct swarm_node *node)
{
    AUTO_ERROR(cause);
    const char *where = arena_printf(ctx->arena, "node %s", node->name);
    struct engine *engine;
    struct site site;
    if (!node->is_up)
        findings_add(f, FINDING_WARNING, where, "Swarm says that it is down")->hint =
            "bring it back, or `docker node rm` it once its leases are given up";
    else if (!swarm_node_site(ctx, &swarm->site, node, &site, &cause))
        findings_add(f, FINDING_WARNING, where, "%s, so it gets no leases", cause.message)->hint =
            arena_strdup(ctx->arena, text_or(cause.hint, "correct the label"));
    else if (!context_engine(ctx, &site.endpoint, &engine, &cause))
        findings_add_error(f, where, &cause);
    else
        findings_add(f, FINDING_OK, where, "%s, reached at %s", node->availability,
                     site.endpoint.address);
}

void examine_swarm(const struct context *ctx, struct findings *f, const struct swarm_view *swarm)
{
    if (swarm->failure.kind)
        add_fault(f, "swarm", "%s", swarm->failure.message)->hint =
            "running leases go on; none can be placed or started until the manager is back";
    else
        findings_add(f, FINDING_OK, "swarm", "%zu node%s, managed at %s", swarm->nodes.count,
                     plural((int64_t)swarm->nodes.count), swarm->site.manager);
    FOR_EACH(node, swarm->nodes)
        examine_node(ctx, f, swarm, node);
}
