#include <inttypes.h>
#include <string.h>

#include "core/spec/compose_parts.h"
#include "core/spec/fields.h"
#include "core/spec/rules.h"
#include "core/spec/syntax.h"
#include "util/units.h"

enum {
    MOST_PORTS = 1024
};

struct range {
    int64_t first;
    int64_t last;
};

static bool parse_range(struct arena *arena, const char *text, int64_t least, struct range *range,
                        struct error *err)
{
    const char *first;
    const char *last;
    text_cut(arena, text, '-', &first, &last);
    return parse_integer(first, least, UINT16_MAX, &range->first, err) &&
           parse_integer(last ? last : first, range->first, UINT16_MAX, &range->last, err);
}

static struct port_mapping long_mapping(struct compose *c, const struct node *node)
{
    struct port_mapping mapping = {.target = ""};
    compose_object(
        c, node,
        STRINGS("target", "published", "host_ip", "protocol", "mode", "name", "app_protocol"));
    field_text(c->f, node_get(node, "target"), &mapping.target);
    field_text(c->f, node_get(node, "published"), &mapping.published);
    field_text(c->f, node_get(node, "host_ip"), &mapping.host_ip);
    field_text(c->f, node_get(node, "protocol"), &mapping.protocol);
    return mapping;
}

static bool expand_mapping(struct arena *arena, const struct port_mapping *mapping,
                           struct port_spec_list *ports, struct error *err)
{
    struct range target;
    struct range host;
    if (!parse_range(arena, mapping->target, 1, &target, err) ||
        !parse_range(arena, text_or(mapping->published, "0"), 0, &host, err))
        return false;
    if (host.first && host.last - host.first != target.last - target.first)
        return fail(err, ERROR_INVALID,
                    "the host's and the container's ranges must be of one length");
    if ((int64_t)ports->count + target.last - target.first >= MOST_PORTS)
        return fail(err, ERROR_INVALID, "a service has at most %d ports", MOST_PORTS);
    for (int64_t i = 0; i <= target.last - target.first; i++) {
        const char *port =
            normal_port(arena, arena_printf(arena, "%" PRId64 "/%s", target.first + i,
                                            text_or(mapping->protocol, "tcp")));
        if (!port)
            return fail(err, ERROR_INVALID, "the protocol must be tcp or udp");
        *APPEND(arena, *ports) = (struct port_spec){port, text_or(mapping->host_ip, NULL),
                                                    host.first ? host.first + i : 0};
    }
    return true;
}

void compose_read_ports(struct compose *c, const struct node *node, struct port_spec_list *ports)
{
    struct node_list items = field_list(c->f, node);
    FOR_EACH(item, items) {
        AUTO_ERROR(cause);
        struct port_mapping mapping =
            item->text ? port_mapping_split(c->f->arena, item->text) : long_mapping(c, item);
        if (!expand_mapping(c->f->arena, &mapping, ports, &cause))
            findings_add_error(c->f, item->path, &cause);
    }
}

void compose_read_expose(struct compose *c, const struct node *node, struct service_spec *service)
{
    struct port_spec_list ports = {0};
    compose_read_ports(c, node, &ports);
    FOR_EACH(port, ports) {
        if (port->host_port)
            add_fault(c->f, node->path, "takes no host port; use ports to publish one");
        strings_add_unique(c->f->arena, &service->expose, port->port);
    }
}
