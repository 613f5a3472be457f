#include "cmd/show.h"

#include <inttypes.h>
#include <string.h>

struct lease_view fresh_view(struct arena *arena, const struct lease *lease)
{
    struct lease_view view = {lease, NULL, true, {0}, {lease->status}};
    FOR_EACH(instance, lease->current.instances) {
        struct container *container = APPEND(arena, view.containers);
        container->id = instance->container_id;
        container->state = instance->completed || lease->status != STATUS_READY ? CONTAINER_EXITED
                                                                                : CONTAINER_RUNNING;
        FOR_EACH(port, instance->ports)
            if (container->state == CONTAINER_RUNNING)
                *APPEND(arena, container->ports) = port->binding;
    }
    return view;
}

bool view_lease(struct invocation *call, const char *name, struct survey *survey,
                struct lease_view *view, struct error *err)
{
    struct lease *lease = NEW(call->ctx.arena, struct lease);
    if (!lease_load(&call->ctx, name, lease, err))
        return false;
    survey_take(&call->ctx, (struct lease_list){lease, 1}, SURVEY_CONTAINERS, survey);
    *view = survey_lease(call->ctx.arena, survey, lease);
    return true;
}

const char *view_last_error(const struct lease_view *view)
{
    return view->seen.status == STATUS_FAILED && view->seen.reason ? view->seen.reason
                                                                   : view->lease->last_error;
}

const char *view_instance_status(const struct lease_view *view, const struct instance *instance)
{
    const struct container *container = find_container(view->containers, instance);
    if (!instance->container_name)
        return NULL;
    return view->is_checked ? container_state_name(container ? container->state : CONTAINER_MISSING)
                            : "unknown";
}

struct port_binding_list view_instance_ports(struct arena *arena, const struct lease_view *view,
                                             const struct instance *instance)
{
    const struct container *container =
        instance->container_name ? find_container(view->containers, instance) : NULL;
    struct port_binding_list all = container ? container->ports : (struct port_binding_list){0};
    struct port_binding_list ports = {0};
    FOR_EACH(port, instance->ports)
        if (!view->is_checked && view->lease->status == STATUS_READY)
            *APPEND(arena, all) = port->binding;
    /* In the spec's order, and each once, though the engine may list it for IPv6 too. */
    FOR_EACH(wanted, spec_service(&lease_deployment(view->lease)->spec, instance->service)->ports) {
        const struct port_binding *best = NULL;
        FOR_EACH(port, all)
            if (text_equal(port->port, wanted->port) &&
                (!wanted->host_port || wanted->host_port == port->host_port) &&
                (!best || strchr(best->host_ip, ':')))
                best = port;
        if (best)
            *APPEND(arena, ports) = *best;
    }
    return ports;
}

const char *port_host(const struct context *ctx, const struct site *site,
                      const struct port_binding *binding)
{
    bool is_everywhere =
        text_equal(binding->host_ip, "0.0.0.0") || text_equal(binding->host_ip, "::");
    bool is_the_configs =
        ctx->config->host_address && text_equal(binding->host_ip, ctx->config->host_bind_ip);
    return is_everywhere || is_the_configs ? site_host(ctx, site) : binding->host_ip;
}

const char *port_address(const struct context *ctx, const struct site *site,
                         const struct port_binding *binding)
{
    const char *host = port_host(ctx, site, binding);
    bool needs_brackets = strchr(host, ':') && *host != '[';
    return arena_printf(ctx->arena, "%s%s%s:%" PRId64, needs_brackets ? "[" : "", host,
                        needs_brackets ? "]" : "", binding->host_port);
}

enum colour status_colour(enum status status)
{
    if (status == STATUS_READY || status == STATUS_FAILED)
        return status == STATUS_READY ? COLOUR_GREEN : COLOUR_RED;
    return status == STATUS_STOPPED || status == STATUS_RETAINED ? COLOUR_DIM : COLOUR_YELLOW;
}

const char *relative_time(struct arena *arena, int64_t time)
{
    int64_t ahead = time - wall_clock();
    if (!time)
        return "never";
    /* Rounded, so that what was just given two hours does not show as 1h59m. */
    int64_t size = ahead < 0 ? -ahead : ahead;
    int64_t unit = size >= DAY - MINUTE ? HOUR : size >= HOUR - MINUTE ? MINUTE : SECOND;
    const char *span = format_duration(arena, (size + unit / 2) / unit * unit);
    return arena_printf(arena, ahead > 0 ? "in %s" : "%s ago", span);
}

const char *join_pairs(struct arena *arena, struct pair_list pairs)
{
    struct string_list texts = {0};
    FOR_EACH(pair, pairs)
        strings_add(arena, &texts, arena_printf(arena, "%s=%s", pair->key, pair->value));
    return strings_join(arena, texts, ",");
}

const char *spec_images(struct arena *arena, const struct spec *spec)
{
    struct string_list images = {0};
    FOR_EACH(service, spec->services)
        strings_add_unique(arena, &images, service->image);
    return strings_join(arena, images, ",");
}

void print_lease_result(struct invocation *call, const struct lease *lease)
{
    struct lease_view view = fresh_view(call->ctx.arena, lease);
    AUTO_JSON json_object *json = call->console->json ? lease_json(&call->ctx, &view) : NULL;
    if (json)
        print_json(call->console, json);
    else
        print_line(call->console, "%s", lease->name);
}

void print_snapshot_result(struct invocation *call, const struct snapshot *snapshot)
{
    AUTO_JSON json_object *json = call->console->json ? snapshot_json(&call->ctx, snapshot) : NULL;
    if (json)
        print_json(call->console, json);
    else
        print_line(call->console, "%s", snapshot_ref_text(call->ctx.arena, snapshot));
}
