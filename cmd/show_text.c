#include <inttypes.h>
#include <string.h>

#include "cmd/show.h"

enum {
    LOG_LINES_SHOWN = 10
};

static void add_field(struct table *table, const char *name, const char *value)
{
    if (!text_is_empty(value))
        table_add_row(table, STRINGS(name, value));
}

static const char *moment(struct arena *arena, int64_t time)
{
    return time ? arena_printf(arena, "%s (%s)", format_time(arena, time),
                               relative_time(arena, time))
                : "never";
}

static void print_heading(struct invocation *call, const char *text)
{
    AUTO_BUFFER(line);
    buffer_add_char(&line, '\n');
    add_coloured(call->console, &line, COLOUR_BOLD, text);
    buffer_add_char(&line, '\n');
    print_bytes(call->console, buffer_bytes(&line));
}

static void add_life(struct table *table, const struct lease *lease)
{
    struct arena *arena = table->arena;
    const struct life *life = &lease->current.spec.life;
    add_field(table, "Created", moment(arena, lease->created_at));
    if (lease->status == STATUS_RETAINED)
        add_field(table, "Kept until", moment(arena, lease->retained_until));
    else if (lease->expires_at)
        add_field(table, "Expires",
                  arena_printf(arena, "%s, then %s", moment(arena, lease->expires_at),
                               life->on_expiry == CLOSE_RETAIN ? "retained" : "destroyed"));
    else
        add_field(table, "Expires", lease_owns_data(lease) ? "never" : NULL);
    add_field(table, "Idle",
              life->idle ? arena_printf(arena, "%s after %s unused",
                                        lease->stopped_for_idleness ? "was stopped" : "stops",
                                        format_duration(arena, life->idle))
                         : NULL);
}

static void describe_overview(struct invocation *call, const struct lease_view *view)
{
    struct table table = {.arena = call->ctx.arena};
    const struct lease *lease = view->lease;
    const struct deployment *deployment = lease_deployment(lease);
    add_field(&table, "Name", lease->name);
    table_add_row(&table, STRINGS("Status"));
    table_add_cell(&table,
                   arena_printf(table.arena, "%s%s", status_names[view->seen.status],
                                view->is_checked ? "" : " (not checked)"),
                   status_colour(view->seen.status));
    add_field(&table, "Last error", view_last_error(view));
    add_field(&table, "Failures",
              lease->fail_count ? arena_printf(table.arena, "%" PRId64, lease->fail_count) : NULL);
    add_field(&table, "Kind", lease_kind_name(deployment->spec.kind));
    add_field(&table, "Tenant", deployment->spec.tenant);
    add_field(&table, "Labels", join_pairs(table.arena, deployment->spec.labels));
    add_life(&table, lease);
    add_field(&table, "Engine", deployment->site.endpoint.address);
    add_field(&table, "Node", deployment->site.node_name);
    add_field(&table, "Constraints", strings_join(table.arena, deployment->spec.constraints, ", "));
    add_field(&table, "Network", deployment->spec.no_network ? "none" : deployment->network);
    table_print(call->console, &table);
}

static void add_service(struct table *table, const struct deployment *deployment,
                        const struct service_spec *service)
{
    struct arena *arena = table->arena;
    const struct service_plan *plan = deployment_plan(deployment, service->name);
    const struct resources *size = &service->resources;
    struct string_list names = {0};
    FOR_EACH(variable, service->env)
        strings_add(arena, &names, variable->key);
    add_field(table, "Image",
              plan ? arena_printf(arena, "%s (%.12s)", service->image,
                                  text_or(text_after(plan->base.id, "sha256:"), plan->base.id))
                   : service->image);
    add_field(table, "Size",
              arena_printf(arena, "%s CPU, %s memory, %" PRId64 " PIDs (%s)",
                           format_thousandths(arena, size->cpu_millis),
                           format_size(arena, size->memory_mb * MIB), service->pids, service->sku));
    add_field(
        table, "Disk",
        arena_printf(arena, "%s%s", format_size(arena, size->disk_mb * MIB),
                     deployment_enforces_disk(deployment) || !deployment_has_volumes(deployment)
                         ? ""
                         : ", counted but not enforced"));
    add_field(table, "Runs as",
              plan ? arena_printf(arena, "%" PRId64 ":%" PRId64 ", on a %s root", plan->uid,
                                  plan->gid, service->read_only ? "read-only" : "writable")
                   : NULL);
    add_field(table, "Directory", text_or(service->workdir, plan ? plan->image_workdir : NULL));
    FOR_EACH(dependency, service->depends_on)
        add_field(table, "Waits for",
                  arena_printf(arena, "%s (%s)", dependency->service,
                               condition_names[dependency->condition]));
    add_field(table, "Variables", strings_join(arena, names, ", "));
    add_field(table, "Domain",
              service->domain && plan && !plan->domain_is_routed
                  ? arena_printf(arena, "%s (not routed until it resolves)", service->domain)
                  : service->domain);
    FOR_EACH(mount, service->mounts)
        if (mount->kind != MOUNT_KIND_VOLUME)
            add_field(table, "Mount",
                      arena_printf(arena, "%s from %s%s", mount->target, mount->source,
                                   mount->read_only ? ", read-only" : ""));
}

static const char *part_summary(struct arena *arena, int64_t files, int64_t bytes)
{
    return arena_printf(arena, "%" PRId64 " file%s, %s", files, plural(files),
                        format_size(arena, bytes));
}

static void add_storage(struct table *table, const struct deployment *deployment,
                        const struct instance *instance)
{
    struct arena *arena = table->arena;
    struct volume_mount_list mounts = instance_volumes(arena, deployment, instance);
    struct part sum = {0};
    FOR_EACH(mount, mounts) {
        const struct volume *volume = mount->volume;
        add_field(table, "  Volume",
                  arena_printf(arena, "%s (%s)", mount->target,
                               text_or(volume->name, part_summary(arena, volume->content.files,
                                                                  volume->content.size_bytes))));
    }
    FOR_EACH(layer, instance->layers) {
        sum.files += layer->files;
        sum.size_bytes += layer->size_bytes;
    }
    add_field(table, "  Root",
              sum.files ? arena_printf(arena, "saved changes: %s",
                                       part_summary(arena, sum.files, sum.size_bytes))
                        : NULL);
}

static void add_instance(const struct context *ctx, struct table *table,
                         const struct lease_view *view, const struct instance *instance)
{
    const struct deployment *deployment = lease_deployment(view->lease);
    const char *status = view_instance_status(view, instance);
    struct port_binding_list ports = view_instance_ports(ctx->arena, view, instance);
    add_field(table, arena_printf(ctx->arena, "Instance %" PRId64, instance->index),
              status ? arena_printf(ctx->arena, "%s (container %.12s)", status,
                                    text_or(instance->container_id, "not made yet"))
                     : "no container");
    add_field(table, "  Address",
              instance->fqdn ? arena_printf(ctx->arena, "https://%s", instance->fqdn) : NULL);
    FOR_EACH(port, ports)
        add_field(table, "  Port",
                  arena_printf(ctx->arena, "%s at %s", port->port,
                               port_address(ctx, &deployment->site, port)));
    add_storage(table, deployment, instance);
}

/* `view` is NULL for a snapshot. */
static void describe_services(struct invocation *call, const struct deployment *deployment,
                              const struct lease_view *view)
{
    FOR_EACH(service, deployment->spec.services) {
        struct table table = {.arena = call->ctx.arena, .indent = "  "};
        print_heading(call, arena_printf(table.arena, "Service %s", service->name));
        add_service(&table, deployment, service);
        FOR_EACH(instance, deployment->instances) {
            if (!text_equal(instance->service, service->name))
                continue;
            if (view) {
                add_instance(&call->ctx, &table, view, instance);
            } else {
                table_add_row(&table, STRINGS(arena_printf(table.arena, "Instance %" PRId64,
                                                           instance->index)));
                add_storage(&table, deployment, instance);
            }
        }
        table_print(call->console, &table);
    }
}

static void describe_diagnostic(struct invocation *call, const struct diagnostic *diagnostic)
{
    struct arena *arena = call->ctx.arena;
    const char *end = diagnostic->exited
                          ? arena_printf(arena, " (exit code %" PRId64 "%s)", diagnostic->exit_code,
                                         diagnostic->oom_killed ? ", out of memory" : "")
                          : "";
    if (!diagnostic->exited && !diagnostic->lines.count)
        return;
    print_heading(call, arena_printf(arena, "Last output of %s/%" PRId64 "%s", diagnostic->service,
                                     diagnostic->index, end));
    for (size_t i = diagnostic->lines.count - min_size(diagnostic->lines.count, LOG_LINES_SHOWN);
         i < diagnostic->lines.count; i++) {
        const char *text = diagnostic->lines.items[i].text;
        print_line(call->console, "  %.*s", (int)strcspn(text, "\r\n"), text);
    }
    if (!diagnostic->lines.count)
        print_line(call->console, "  (none)");
}

void describe_lease(struct invocation *call, const struct lease_view *view)
{
    const struct lease *lease = view->lease;
    struct table history = {.arena = call->ctx.arena, .indent = "  "};
    describe_overview(call, view);
    describe_services(call, lease_deployment(lease), view);
    FOR_EACH(diagnostic, lease->diagnostics)
        if (lease->status != STATUS_RETAINED)
            describe_diagnostic(call, diagnostic);
    FOR_EACH(event, lease->history)
        table_add_row(&history,
                      STRINGS(format_time(history.arena, event->time), event->user, event->what));
    if (history.rows.count)
        print_heading(call, "History");
    table_print(call->console, &history);
}

void describe_snapshot(struct invocation *call, const struct snapshot *snapshot)
{
    struct table table = {.arena = call->ctx.arena};
    struct snapshot_totals totals = snapshot_totals(snapshot);
    add_field(&table, "Snapshot", snapshot_ref_text(table.arena, snapshot));
    add_field(&table, "Kind", lease_kind_name(snapshot->contents.spec.kind));
    add_field(&table, "Tenant", snapshot->contents.spec.tenant);
    add_field(&table, "Labels", join_pairs(table.arena, snapshot->contents.spec.labels));
    add_field(&table, "Created", moment(table.arena, snapshot->created_at));
    add_field(&table, "Expires", moment(table.arena, snapshot->expires_at));
    add_field(&table, "Content", part_summary(table.arena, totals.files, totals.size_bytes));
    add_field(&table, "Stored",
              arena_printf(table.arena, "%s, of which %s was new",
                           format_size(table.arena, totals.stored_bytes),
                           format_size(table.arena, snapshot->added_bytes)));
    table_print(call->console, &table);
    describe_services(call, &snapshot->contents, NULL);
}
