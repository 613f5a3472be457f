/* These fields are promised to scripts: add to them, and never change or remove one. */
#include <inttypes.h>

#include "cmd/show.h"

static void add_host_side(struct arena *arena, json_object *json,
                          const struct port_binding *binding)
{
    json_set_text(json, "host_ip", binding->host_ip);
    json_set_text(json, "host_port", arena_printf(arena, "%" PRId64, binding->host_port));
}

static void add_instance(const struct context *ctx, json_object *json,
                         const struct lease_view *view, const struct instance *instance)
{
    const struct deployment *deployment = lease_deployment(view->lease);
    const struct container *container =
        instance->container_name ? find_container(view->containers, instance) : NULL;
    struct port_binding_list bindings = view_instance_ports(ctx->arena, view, instance);
    json_set_int(json, "instance_index", instance->index);
    json_set_text(json, "container_id", instance->container_id);
    json_set_text(json, "image", spec_service(&deployment->spec, instance->service)->image);
    json_set_text(json, "image_id", deployment_plan(deployment, instance->service)->base.id);
    json_set_text(json, "image_digest",
                  deployment_plan(deployment, instance->service)->base.digest);
    json_set_text(json, "status", view_instance_status(view, instance));
    json_set(json, "exit_code", NULL);
    if (container && container->state == CONTAINER_EXITED)
        json_set_int(json, "exit_code", container->exit_code);
    json_set_text(json, "fqdn", instance->fqdn);
    json_object *ports = json_set_object(json, "ports");
    json_object *all = json_set_array(json, "bindings");
    FOR_EACH(binding, bindings) {
        json_object *entry = json_append_object(all);
        json_set_text(entry, "port", binding->port);
        add_host_side(ctx->arena, entry, binding);
        if (!json_get(ports, binding->port))
            add_host_side(ctx->arena, json_set_object(ports, binding->port), binding);
    }
    json_object *volumes = json_set_object(json, "volumes");
    struct volume_mount_list mounts = instance_volumes(ctx->arena, deployment, instance);
    FOR_EACH(mount, mounts)
        json_set_text(volumes, mount->target, mount->volume->name);
}

static void add_size(json_object *json, const struct service_spec *service)
{
    json_set_text(json, "sku", service->sku);
    json_set_thousandths(json, "cpu_cores", service->resources.cpu_millis);
    json_set_int(json, "memory_mb", service->resources.memory_mb);
    json_set_int(json, "disk_mb", service->resources.disk_mb);
    json_set_int(json, "pids", service->pids);
}

static void add_services(const struct context *ctx, json_object *services,
                         const struct lease_view *view)
{
    const struct deployment *deployment = lease_deployment(view->lease);
    FOR_EACH(service, deployment->spec.services) {
        json_object *json = json_set_object(services, service->name);
        const struct service_plan *plan = deployment_plan(deployment, service->name);
        add_size(json, service);
        json_set_text(json, "domain", service->domain);
        json_set_bool(json, "domain_routed", plan && plan->domain_is_routed);
        json_object *instances = json_set_array(json, "instances");
        FOR_EACH(instance, deployment->instances)
            if (text_equal(instance->service, service->name))
                add_instance(ctx, json_append_object(instances), view, instance);
    }
}

json_object *lease_json(const struct context *ctx, const struct lease_view *view)
{
    const struct lease *lease = view->lease;
    const struct deployment *deployment = lease_deployment(lease);
    json_object *json = json_new_object();
    json_set_text(json, "name", lease->name);
    json_set_text(json, "status", status_names[view->seen.status]);
    json_set_text(json, "kind", lease_kind_name(deployment->spec.kind));
    json_set_text(json, "tenant", deployment->spec.tenant);
    json_set_pairs(json, "labels", deployment->spec.labels);
    json_set_time(json, "created_at", lease->created_at);
    json_set_time(json, "expires_at", lease->expires_at);
    json_set_time(json, "retained_until", lease->retained_until);
    json_set_int(json, "fail_count", lease->fail_count);
    json_set_text(json, "last_error", view_last_error(view));
    json_set_text(json, "engine", deployment->site.endpoint.address);
    json_set_text(json, "host", site_host(ctx, &deployment->site));
    json_set_bool(json, "disk_enforced", deployment_enforces_disk(deployment));
    json_set_text(json, "id", lease->id);
    json_set_text(json, "node", deployment->site.node_name);
    json_set_text(json, "network", deployment->network);
    json_set_bool(json, "checked", view->is_checked);
    add_services(ctx, json_set_object(json, "services"), view);
    return json;
}

static void add_diagnostic(json_object *json, const struct diagnostic *diagnostic)
{
    AUTO_ARENA(arena);
    AUTO_BUFFER(log);
    FOR_EACH(line, diagnostic->lines)
        buffer_add_text(&log, line->text);
    json_set_text(
        json, "instance",
        instance_label(&arena, &(struct instance){diagnostic->service, diagnostic->index}));
    json_set(json, "exit_code", NULL);
    if (diagnostic->exited)
        json_set_int(json, "exit_code", diagnostic->exit_code);
    json_set_bool(json, "oom_killed", diagnostic->oom_killed);
    json_set_text(json, "log", buffer_text(&log));
}

void add_lease_details(json_object *json, const struct lease *lease)
{
    json_set(json, "spec", spec_public_json(&lease_deployment(lease)->spec));
    json_object *diagnostics = json_set_array(json, "diagnostics");
    FOR_EACH(diagnostic, lease->diagnostics)
        add_diagnostic(json_append_object(diagnostics), diagnostic);
    json_object *history = json_set_array(json, "history");
    FOR_EACH(event, lease->history) {
        json_object *entry = json_append_object(history);
        json_set_time(entry, "time", event->time);
        json_set_text(entry, "user", event->user);
        json_set_text(entry, "event", event->what);
    }
}

static void add_public_service(struct arena *arena, json_object *json,
                               const struct service_spec *service)
{
    struct string_list names = {0};
    struct string_list ports = {0};
    struct string_list mounts = {0};
    FOR_EACH(variable, service->env)
        strings_add(arena, &names, variable->key);
    FOR_EACH(port, service->ports)
        strings_add(arena, &ports,
                    port->host_port
                        ? arena_printf(arena, "%" PRId64 ":%s", port->host_port, port->port)
                        : port->port);
    FOR_EACH(mount, service->mounts)
        strings_add(arena, &mounts,
                    mount->source ? arena_printf(arena, "%s:%s", mount->source, mount->target)
                                  : mount->target);
    json_set_text(json, "image", service->image);
    json_set_int(json, "replicas", service->replicas);
    add_size(json, service);
    json_set_strings(json, "env_names", names);
    json_set_text(json, "user", service->user);
    json_set_text(json, "workdir", service->workdir);
    json_set_bool(json, "has_health_check", health_has_test(&service->health));
    json_object *dependencies = json_set_object(json, "depends_on");
    FOR_EACH(dependency, service->depends_on)
        json_set_text(dependencies, dependency->service, condition_names[dependency->condition]);
    json_set_bool(json, "read_only", service->read_only);
    json_set_strings(json, "added_capabilities", service->added_capabilities);
    json_set_strings(json, "ports", ports);
    json_set_strings(json, "mounts", mounts);
    json_set_text(json, "domain", service->domain);
}

/* Commands are left out too: a Compose file puts environment values into them. */
json_object *spec_public_json(const struct spec *spec)
{
    AUTO_ARENA(arena);
    json_object *json = json_new_object();
    json_set_text(json, "kind", lease_kind_name(spec->kind));
    json_set_text(json, "ttl", format_duration(&arena, spec->life.ttl));
    json_set_text(json, "idle", spec->life.idle ? format_duration(&arena, spec->life.idle) : NULL);
    json_set_text(json, "on_expiry", spec->life.on_expiry == CLOSE_RETAIN ? "retain" : "destroy");
    json_set_strings(json, "constraints", spec->constraints);
    json_set_bool(json, "has_callback", spec->callback_url != NULL);
    json_object *services = json_set_object(json, "services");
    FOR_EACH(service, spec->services)
        add_public_service(&arena, json_set_object(services, service->name), service);
    return json;
}

json_object *snapshot_json(const struct context *ctx, const struct snapshot *snapshot)
{
    struct snapshot_totals totals = snapshot_totals(snapshot);
    json_object *json = json_new_object();
    json_set_text(json, "ref", snapshot_ref_text(ctx->arena, snapshot));
    json_set_text(json, "lease", snapshot->lease);
    json_set_text(json, "name", snapshot->name);
    json_set_text(json, "tenant", snapshot->contents.spec.tenant);
    json_set_time(json, "created_at", snapshot->created_at);
    json_set_time(json, "expires_at", snapshot->expires_at);
    json_set_int(json, "files", totals.files);
    json_set_int(json, "size_bytes", totals.size_bytes);
    json_set_int(json, "stored_bytes", totals.stored_bytes);
    json_set_int(json, "added_bytes", snapshot->added_bytes);
    return json;
}

static void add_saved_instance(struct arena *arena, json_object *json,
                               const struct deployment *contents, const struct instance *instance)
{
    struct volume_mount_list mounts = instance_volumes(arena, contents, instance);
    json_set_text(json, "image_id", deployment_plan(contents, instance->service)->base.id);
    json_set_int(json, "root_layers", (int64_t)instance->layers.count);
    json_object *volumes = json_set_object(json, "volumes");
    FOR_EACH(mount, mounts) {
        json_object *volume = json_set_object(volumes, mount->target);
        json_set_int(volume, "files", mount->volume->content.files);
        json_set_int(volume, "size_bytes", mount->volume->content.size_bytes);
    }
}

void add_snapshot_details(struct arena *arena, json_object *json, const struct snapshot *snapshot)
{
    const struct deployment *contents = &snapshot->contents;
    json_set(json, "spec", spec_public_json(&contents->spec));
    json_object *instances = json_set_object(json, "instances");
    FOR_EACH(instance, contents->instances)
        add_saved_instance(arena, json_set_object(instances, instance_label(arena, instance)),
                           contents, instance);
}

json_object *findings_json(const struct findings *f)
{
    json_object *array = json_new_array();
    FOR_EACH(finding, f->list) {
        json_object *json = json_append_object(array);
        json_set_text(json, "level", finding_level_name(finding->level));
        json_set_text(json, "where", text_or(finding->where, NULL));
        json_set_text(json, "message", finding->message);
        json_set_text(json, "hint", finding->hint);
    }
    return array;
}
