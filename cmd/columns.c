#include "cmd/columns.h"

#include <inttypes.h>

enum subject {
    OF_LEASES = 1,
    OF_SNAPSHOTS = 2,
    OF_BOTH = OF_LEASES | OF_SNAPSHOTS
};

static const char *name_of(const struct context *ctx, const struct listed *row)
{
    return row->view ? row->view->lease->name : snapshot_ref_text(ctx->arena, row->snapshot);
}

static const char *status_of(const struct context *ctx, const struct listed *row)
{
    return arena_printf(ctx->arena, "%s%s", status_names[row->view->seen.status],
                        row->view->is_checked ? "" : "?");
}

static const char *kind_of(const struct context *ctx, const struct listed *row)
{
    (void)ctx;
    return lease_kind_name(row->deployment->spec.kind);
}

static const char *tenant_of(const struct context *ctx, const struct listed *row)
{
    (void)ctx;
    return row->deployment->spec.tenant;
}

static const char *image_of(const struct context *ctx, const struct listed *row)
{
    return spec_images(ctx->arena, &row->deployment->spec);
}

static const char *services_of(const struct context *ctx, const struct listed *row)
{
    return strings_join(ctx->arena, spec_service_names(ctx->arena, &row->deployment->spec), ",");
}

static const char *labels_of(const struct context *ctx, const struct listed *row)
{
    return join_pairs(ctx->arena, row->deployment->spec.labels);
}

static const char *created_of(const struct context *ctx, const struct listed *row)
{
    return relative_time(ctx->arena,
                         row->view ? row->view->lease->created_at : row->snapshot->created_at);
}

static const char *expires_of(const struct context *ctx, const struct listed *row)
{
    const struct lease *lease = row->view ? row->view->lease : NULL;
    if (lease && !lease_owns_data(lease))
        return NULL;
    return relative_time(ctx->arena, !lease                             ? row->snapshot->expires_at
                                     : lease->status == STATUS_RETAINED ? lease->retained_until
                                                                        : lease->expires_at);
}

static const char *cpu_of(const struct context *ctx, const struct listed *row)
{
    return format_thousandths(ctx->arena, spec_resources(&row->deployment->spec).cpu_millis);
}

static const char *memory_of(const struct context *ctx, const struct listed *row)
{
    return format_size(ctx->arena, spec_resources(&row->deployment->spec).memory_mb * MIB);
}

static const char *disk_of(const struct context *ctx, const struct listed *row)
{
    return format_size(ctx->arena, spec_resources(&row->deployment->spec).disk_mb * MIB);
}

static const char *ports_of(const struct context *ctx, const struct listed *row)
{
    struct string_list texts = {0};
    FOR_EACH(instance, row->deployment->instances) {
        struct port_binding_list ports = view_instance_ports(ctx->arena, row->view, instance);
        FOR_EACH(port, ports)
            strings_add(ctx->arena, &texts,
                        arena_printf(ctx->arena, "%" PRId64 "->%s", port->host_port, port->port));
    }
    return strings_join(ctx->arena, texts, ",");
}

static const char *node_of(const struct context *ctx, const struct listed *row)
{
    const char *node = row->deployment->site.node_name;
    return node && lease_should_move(row->view) ? arena_printf(ctx->arena, "%s (drain)", node)
                                                : node;
}

static const char *engine_of(const struct context *ctx, const struct listed *row)
{
    (void)ctx;
    return row->deployment->site.endpoint.address;
}

static const char *files_of(const struct context *ctx, const struct listed *row)
{
    return arena_printf(ctx->arena, "%" PRId64, snapshot_totals(row->snapshot).files);
}

static const char *size_of(const struct context *ctx, const struct listed *row)
{
    return format_size(ctx->arena, snapshot_totals(row->snapshot).size_bytes);
}

static const char *stored_of(const struct context *ctx, const struct listed *row)
{
    return format_size(ctx->arena, snapshot_totals(row->snapshot).stored_bytes);
}

static const char *added_of(const struct context *ctx, const struct listed *row)
{
    return format_size(ctx->arena, row->snapshot->added_bytes);
}

static const struct column {
    const char *name;
    enum subject subject;
    const char *(*text)(const struct context *ctx, const struct listed *row);
} columns[] = {
    {"name", OF_BOTH, name_of},        {"status", OF_LEASES, status_of},
    {"kind", OF_BOTH, kind_of},        {"tenant", OF_BOTH, tenant_of},
    {"image", OF_BOTH, image_of},      {"services", OF_BOTH, services_of},
    {"labels", OF_BOTH, labels_of},    {"created", OF_BOTH, created_of},
    {"expires", OF_BOTH, expires_of},  {"cpu", OF_LEASES, cpu_of},
    {"memory", OF_LEASES, memory_of},  {"disk", OF_LEASES, disk_of},
    {"ports", OF_LEASES, ports_of},    {"node", OF_LEASES, node_of},
    {"engine", OF_LEASES, engine_of},  {"files", OF_SNAPSHOTS, files_of},
    {"size", OF_SNAPSHOTS, size_of},   {"stored", OF_SNAPSHOTS, stored_of},
    {"added", OF_SNAPSHOTS, added_of},
};
DECLARE_LIST(column_list, struct column);

static bool add_column(struct arena *arena, const char *name, enum subject subject,
                       struct column_list *chosen, struct error *err)
{
    struct string_list known = {0};
    for (size_t i = 0; i < COUNT_OF(columns); i++) {
        if (!(columns[i].subject & subject))
            continue;
        if (text_equal(columns[i].name, text_lower(arena, name))) {
            *APPEND(arena, *chosen) = columns[i];
            return true;
        }
        strings_add(arena, &known, columns[i].name);
    }
    error_set(err, ERROR_INVALID, "there is no column '%s'", name);
    return fail_hint(err, "the columns are %s", strings_join(arena, known, ", "));
}

static void add_header(struct table *table, struct column_list chosen)
{
    struct string_list titles = {0};
    FOR_EACH(column, chosen)
        strings_add(table->arena, &titles, text_upper(table->arena, column->name));
    table_add_header(table, titles);
}

bool print_columns(struct invocation *call, const char *names, bool of_snapshots, bool with_header,
                   struct listed_list rows, struct error *err)
{
    struct table table = {.arena = call->ctx.arena};
    struct string_list wanted = text_split(table.arena, names, ',');
    struct column_list chosen = {0};
    FOR_EACH(name, wanted)
        if (!add_column(table.arena, *name, of_snapshots ? OF_SNAPSHOTS : OF_LEASES, &chosen, err))
            return false;
    if (with_header)
        add_header(&table, chosen);
    FOR_EACH(row, rows) {
        table_add_row(&table, (struct string_list){0});
        FOR_EACH(column, chosen)
            table_add_cell(&table, column->text(&call->ctx, row),
                           column->text == status_of ? status_colour(row->view->seen.status)
                                                     : COLOUR_NONE);
    }
    table_print(call->console, &table);
    return true;
}
