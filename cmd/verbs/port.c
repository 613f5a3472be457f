#include "cmd/show.h"
#include "core/lease/target.h"
#include "core/spec/rules.h"

static void print_port(struct invocation *call, const struct site *site,
                       const struct port_binding *binding)
{
    const char *address = port_address(&call->ctx, site, binding);
    if (!call->console->json) {
        print_line(call->console, "%s", address);
        return;
    }
    AUTO_JSON json_object *json = json_new_object();
    json_set_text(json, "address", address);
    json_set_text(json, "host", port_host(&call->ctx, site, binding));
    json_set_int(json, "port", binding->host_port);
    print_json(call->console, json);
}

static bool check_published(struct arena *arena, const struct service_spec *service,
                            const char *port, struct error *err)
{
    struct string_list published = {0};
    FOR_EACH(each, service->ports)
        strings_add_unique(arena, &published, each->port);
    if (strings_contain(published, port))
        return true;
    error_set(err, ERROR_NOT_FOUND, "%s does not publish %s", service->name, port);
    return published.count ? fail_hint(err, "it publishes %s", strings_join(arena, published, ", "))
                           : fail_hint(err, "publish it with `fred update -p`, or in its file");
}

static bool run(struct invocation *call, struct error *err)
{
    struct arena *arena = call->ctx.arena;
    const char *port = normal_port(arena, call->args.operands.items[1]);
    AUTO_SURVEY(survey);
    struct target target;
    struct lease_view view;
    struct instance instance;
    if (!port)
        return fail(err, ERROR_INVALID, "'%s' is not a port such as 80 or 53/udp",
                    call->args.operands.items[1]);
    if (!target_parse(arena, call->args.operands.items[0], &target, err) ||
        !view_lease(call, target.lease, &survey, &view, err))
        return false;
    const struct deployment *deployment = lease_deployment(view.lease);
    if (!target_instance(arena, deployment, &target, &instance, err) ||
        !check_published(arena, spec_service(&deployment->spec, instance.service), port, err))
        return false;
    if (!view.is_checked) {
        unreadable_error(&view.site->failure, err);
        return false;
    }
    struct port_binding_list bindings = view_instance_ports(arena, &view, &instance);
    FOR_EACH(binding, bindings) {
        if (text_equal(binding->port, port)) {
            print_port(call, &deployment->site, binding);
            return true;
        }
    }
    return fail(err, ERROR_CONFLICT, "%s/%s is not running: the lease is %s", target.lease,
                instance_label(arena, &instance), status_names[view.seen.status]);
}

const struct verb verb_port = {
    "port",
    "print the address of a published port",
    LINES("LEASE[/SERVICE[/INDEX]] PORT[/udp]"),
    LINES("curl \"http://$(fred port shop/web 80)/\""),
    .least_operands = 2,
    .most_operands = 2,
    .completion = COMPLETE_TARGET,
    .run = run,
};
