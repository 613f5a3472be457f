#include "core/swarm.h"

#include "core/labels.h"
#include "core/lease/reclaim.h"
#include "util/interrupt.h"

/* Room that a hold gave up a moment ago takes this long to show in Swarm's accounts. */
#define SETTLING_TIME (2 * SECOND)

bool swarm_site(const struct context *ctx, struct site *site, struct error *err)
{
    *site = (struct site){0};
    if (!endpoint_from_host(ctx->arena, ctx->config->swarm_manager, &site->endpoint, err))
        return false;
    site->manager = site->endpoint.address;
    site->endpoint.address = NULL;
    return true;
}

bool swarm_manager(const struct context *ctx, const struct site *site, struct engine **manager,
                   struct error *err)
{
    struct endpoint endpoint = site->endpoint;
    endpoint.address = site->manager;
    endpoint.tls = endpoint.tls && text_starts_with(endpoint.address, "tcp://");
    return context_engine(ctx, &endpoint, manager, err) || fail_while(err, "the Swarm's manager");
}

void swarm_name_hold(const struct context *ctx, struct deployment *deployment)
{
    if (deployment->site.manager && !deployment->hold)
        deployment->hold = arena_printf(ctx->arena, "fred-hold-%s", random_hex(ctx->arena, 20));
}

const struct swarm_node *swarm_find_node(struct swarm_node_list nodes, const char *id)
{
    FOR_EACH(node, nodes)
        if (text_equal(node->id, id))
            return node;
    return NULL;
}

static struct reservation hold_of(const struct context *ctx, const struct lease *lease,
                                  const struct deployment *deployment)
{
    struct resources size = spec_resources(&deployment->spec);
    struct reservation hold = {
        deployment->hold, ctx->config->swarm_hold_image, object_labels(ctx, ROLE_HOLD),
        size.cpu_millis,  size.memory_mb * MIB,          {0}};
    pairs_set(ctx->arena, &hold.labels, LABEL_LEASE, text_or(lease->intent.new_name, lease->name));
    pairs_set(ctx->arena, &hold.labels, LABEL_TENANT, deployment->spec.tenant);
    if (deployment->site.node_id)
        strings_add(ctx->arena, &hold.constraints,
                    arena_printf(ctx->arena, "node.id==%s", deployment->site.node_id));
    return hold;
}

static bool await_task(struct engine *manager, const struct reservation *hold, int64_t wait,
                       int64_t patience, struct buffer *node_id, struct error *err)
{
    int64_t start = steady_clock();
    int64_t wait_until = wait == NEVER ? INT64_MAX : start + max_i64(wait, SETTLING_TIME);
    for (int64_t moved_at = start;;) {
        AUTO_ARENA(scratch);
        struct task_status task;
        if (!reservation_status(manager, &scratch, hold, &task, err))
            return false;
        int64_t now = steady_clock();
        if (task.state == TASK_RUNNING) {
            buffer_add_text(node_id, text_or(task.node_id, ""));
            return true;
        }
        if (task.state == TASK_FAILED) {
            error_set(err, ERROR_IMAGE, "the hold that reserves the lease's place cannot run: %s",
                      text_or(task.reason, "no reason given"));
            return fail_hint(err,
                             "swarm.hold_image (%s) must be there for every node, and have `sleep`",
                             hold->image);
        }
        if (task.state == TASK_UNPLACEABLE && now >= wait_until) {
            error_set(err, ERROR_CAPACITY, "the Swarm has no room: %s", task.reason);
            return fail_hint(err, "`fred stats` shows each node; --wait-capacity waits for room");
        }
        moved_at = task.state == TASK_UNPLACEABLE ? now : moved_at;
        if (now - moved_at > patience)
            return fail(err, ERROR_ENGINE, "the Swarm did not start the lease's hold in time");
        if (!interruptible_sleep(min_i64(20 + (now - start) / 20, 250), err))
            return false;
    }
}

bool swarm_node_site(const struct context *ctx, const struct site *swarm,
                     const struct swarm_node *node, struct site *site, struct error *err)
{
    struct endpoint named;
    const char *address = pairs_get(node->labels, ENDPOINT_LABEL);
    if (!address) {
        error_set(err, ERROR_INVALID, "the node %s has no " ENDPOINT_LABEL " label", node->name);
        return fail_hint(err, "docker node update --label-add " ENDPOINT_LABEL "=ADDRESS %s",
                         node->id);
    }
    if (!endpoint_from_host(ctx->arena, address, &named, err))
        return fail_while(err, "the " ENDPOINT_LABEL " of the node %s", node->name);
    *site = (struct site){named, .manager = swarm->manager, .node_id = node->id,
                          .node_name = node->name};
    if (swarm->endpoint.tls && !named.tls) {
        site->endpoint = swarm->endpoint;
        site->endpoint.address = named.address;
    }
    return true;
}

static bool adopt_node(const struct context *ctx, const struct swarm_node *node, struct site *site,
                       struct error *err)
{
    struct site found;
    struct engine *engine;
    const struct engine_info *info;
    if (!swarm_node_site(ctx, site, node, &found, err) ||
        !context_engine(ctx, &found.endpoint, &engine, err) ||
        !site_describe(ctx, engine, &found, err) || !engine_info(engine, &info, err))
        return false;
    if (!text_equal(info->swarm_node_id, node->id))
        return fail(err, ERROR_ENGINE,
                    "the " ENDPOINT_LABEL " of the node %s leads to another engine", node->name);
    *site = found;
    return true;
}

static bool pick_node(const struct context *ctx, struct engine *manager, struct reservation hold,
                      struct deployment *deployment, struct placement placement, struct error *err)
{
    struct swarm_node_list nodes;
    AUTO_BUFFER(node_id);
    if (!swarm_nodes(manager, ctx->arena, &nodes, err))
        return false;
    strings_add_all(ctx->arena, &hold.constraints, deployment->spec.constraints);
    FOR_EACH(node, nodes)
        if (!pairs_get(node->labels, ENDPOINT_LABEL) || text_equal(node->id, placement.avoid_node))
            strings_add(ctx->arena, &hold.constraints,
                        arena_printf(ctx->arena, "node.id!=%s", node->id));
    if (!reservation_put(manager, &hold, err))
        return err->kind == ERROR_FAILED && text_contains(err->message, "constraint") &&
               fail(err, ERROR_INVALID, "--constraint: %s", err->message);
    if (!await_task(manager, &hold, placement.wait, ctx->config->pull_timeout, &node_id, err) ||
        (!swarm_find_node(nodes, node_id.data) && !swarm_nodes(manager, ctx->arena, &nodes, err)))
        return false;
    const struct swarm_node *node = swarm_find_node(nodes, node_id.data);
    return node ? adopt_node(ctx, node, &deployment->site, err)
                : fail(err, ERROR_ENGINE, "the Swarm picked a node that it does not list");
}

static bool try_to_hold(const struct context *ctx, const struct lease *lease,
                        struct deployment *deployment, struct placement placement,
                        struct error *err)
{
    struct engine *manager;
    AUTO_BUFFER(node_id);
    bool is_placed = deployment->site.node_id != NULL;
    if (!swarm_manager(ctx, &deployment->site, &manager, err) ||
        (!is_placed &&
         !pick_node(ctx, manager, hold_of(ctx, lease, deployment), deployment, placement, err)))
        return false;
    /* Pinning a task to the node that it is on does not restart it. */
    struct reservation pinned = hold_of(ctx, lease, deployment);
    return reservation_put(manager, &pinned, err) &&
           (!is_placed ||
            await_task(manager, &pinned, placement.wait, ctx->config->pull_timeout, &node_id, err));
}

bool swarm_hold(const struct context *ctx, const struct lease *lease, struct deployment *deployment,
                struct placement placement, struct error *err)
{
    if (try_to_hold(ctx, lease, deployment, (struct placement){placement.avoid_node, 0}, err))
        return true;
    if (err->kind != ERROR_CAPACITY || (!reclaim_room(ctx, lease->name, true) && !placement.wait))
        return false;
    error_clear(err);
    return try_to_hold(ctx, lease, deployment, placement, err);
}

bool swarm_restore_hold(const struct context *ctx, const struct lease *lease, struct error *err)
{
    struct engine *manager;
    struct reservation hold = hold_of(ctx, lease, &lease->current);
    return swarm_manager(ctx, &lease->current.site, &manager, err) &&
           reservation_put(manager, &hold, err);
}

bool swarm_hold_fits(const struct context *ctx, const struct lease *lease,
                     const struct reservation *hold)
{
    struct reservation wanted = hold_of(ctx, lease, &lease->current);
    return hold->cpu_millis == wanted.cpu_millis && hold->memory_bytes == wanted.memory_bytes &&
           strings_equal(hold->constraints, wanted.constraints);
}

bool swarm_release(const struct context *ctx, const struct site *site, const char *hold,
                   struct error *err)
{
    struct engine *manager;
    return swarm_manager(ctx, site, &manager, err) && reservation_remove(manager, hold, err);
}
