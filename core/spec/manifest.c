#include "core/spec/manifest.h"

#include <string.h>

#include "core/spec/check.h"
#include "core/spec/fields.h"
#include "util/path.h"
#include "util/units.h"

enum {
    MOST_VARIABLES = 256,
    MOST_PORTS = 64,
    MOST_LABELS = 128,
    MOST_TMPFS = 4
};

static bool within_limit(struct findings *f, const struct node *node, size_t most)
{
    if (node && node->children.count > most)
        add_fault(f, node->path, "has %zu entries, and at most %zu are allowed",
                  node->children.count, most);
    return node && node->children.count <= most;
}

static void read_env(struct findings *f, const struct node *node, struct service_spec *service)
{
    if (!within_limit(f, node, MOST_VARIABLES) || !field_pairs(f, node, &service->env))
        return;
    FOR_EACH(variable, node->children) {
        const char *name = text_lower(f->arena, variable->key);
        if (text_equal(name, "path") || text_starts_with(name, "ld_") ||
            text_starts_with(name, "fred_") || text_starts_with(name, "docker_"))
            add_fault(f, variable->path, "a manifest may not set PATH, LD_*, FRED_* or DOCKER_*");
    }
}

static void read_ports(struct findings *f, const struct node *node, struct service_spec *service)
{
    struct string_list seen = {0};
    struct node_list ports = field_map(f, within_limit(f, node, MOST_PORTS) ? node : NULL);
    FOR_EACH(member, ports) {
        struct port_spec port = {strchr(member->key, '/') ? normal_port(f->arena, member->key)
                                                          : NULL};
        field_object(f, member, STRINGS("host_port", "ingress"));
        field_integer(f, node_get(member, "host_port"), 0, UINT16_MAX, &port.host_port);
        field_bool(f, node_get(member, "ingress"), &port.ingress);
        if (!port.port)
            add_fault(f, member->path, "must be N/tcp or N/udp, with N from 1 to %d", UINT16_MAX);
        else if (strings_contain(seen, port.port))
            add_fault(f, member->path, "the port %s is given twice", port.port);
        else
            *APPEND(f->arena, service->ports) = port;
        strings_add(f->arena, &seen, port.port);
    }
}

static void read_expose(struct findings *f, const struct node *node, struct service_spec *service)
{
    struct node_list items = field_list(f, within_limit(f, node, MOST_PORTS) ? node : NULL);
    FOR_EACH(item, items) {
        const char *port =
            text_made_of(item->text, DIGITS) ? normal_port(f->arena, item->text) : NULL;
        if (!port)
            add_fault(f, item->path, "must be a port number from 1 to %d", UINT16_MAX);
        else if (strings_contain(service->expose, port))
            add_fault(f, item->path, "the port %s is given twice", item->text);
        else
            strings_add(f->arena, &service->expose, port);
    }
}

static void read_health(struct findings *f, const struct node *node, struct health_check *health)
{
    if (!field_object(f, node, STRINGS("test", "interval", "timeout", "start_period", "retries")))
        return;
    const struct node *test = node_get(node, "test");
    if (!test || (field_strings(f, test, &health->test) && !health->test.count))
        add_fault(f, node->path, "needs a test");
    field_duration_or_nanoseconds(f, node_get(node, "interval"), &health->interval);
    field_duration_or_nanoseconds(f, node_get(node, "timeout"), &health->timeout);
    field_duration_or_nanoseconds(f, node_get(node, "start_period"), &health->start_period);
    field_integer(f, node_get(node, "retries"), 0, INT32_MAX, &health->retries);
}

static void read_tmpfs(struct findings *f, const struct node *node, struct service_spec *service)
{
    struct string_list paths = {0};
    if (within_limit(f, node, MOST_TMPFS))
        field_strings(f, node, &paths);
    FOR_EACH(given, paths) {
        const char *path = path_clean(f->arena, *given);
        if (text_equal(path, "/tmp") || text_equal(path, "/run"))
            add_fault(f, node->path, "%s is a tmpfs already", path);
        else if (path_within(path, "/dev"))
            add_fault(f, node->path, "nothing may be mounted at %s", path);
        else
            *APPEND(f->arena, service->tmpfs) = (struct pair){path, ""};
    }
}

static void read_dependencies(struct findings *f, const struct node *node,
                              struct service_spec *service)
{
    struct node_list members = field_map(f, within_limit(f, node, MOST_INSTANCES) ? node : NULL);
    if (members.count && !*service->origin) {
        add_fault(f, node->path, "is only for the services of a stack");
        return;
    }
    FOR_EACH(member, members) {
        const char *word = NULL;
        field_object(f, member, STRINGS("condition"));
        field_text(f, node_get(member, "condition"), &word);
        int condition = TEXT_INDEX(word, condition_names);
        if (condition == CONDITION_STARTED || condition == CONDITION_HEALTHY)
            *APPEND(f->arena, service->depends_on) =
                (struct dependency){member->key, (enum condition)condition};
        else
            add_fault(f, member->path, "needs a condition: service_started or service_healthy");
    }
}

static void read_process(struct findings *f, const struct node *node, struct service_spec *service)
{
    const struct node *grace = node_get(node, "stop_grace_period");
    field_strings(f, node_get(node, "command"), &service->entrypoint);
    field_strings(f, node_get(node, "args"), &service->command);
    read_env(f, node_get(node, "env"), service);
    field_text(f, node_get(node, "user"), &service->user);
    service->user = text_or(service->user, NULL);
    field_bool(f, node_get(node, "init"), &service->init);
    if (field_duration_or_nanoseconds(f, grace, &service->stop_grace) &&
        (service->stop_grace < SECOND || service->stop_grace > LONGEST_TENANT_GRACE))
        add_fault(f, grace->path, "must be from 1s to 120s");
}

static void read_service(struct findings *f, const struct node *node, struct service_spec *service)
{
    service->replicas = 1;
    bool is_map = field_object(f, node,
                               STRINGS("image", "command", "args", "env", "ports", "expose",
                                       "labels", "health_check", "tmpfs", "user", "depends_on",
                                       "stop_grace_period", "init"));
    if (!node_get(node, "image") && (is_map || node->kind == NODE_NULL))
        add_fault(f, node->path, "needs an image");
    field_text(f, node_get(node, "image"), &service->image);
    read_process(f, node, service);
    read_ports(f, node_get(node, "ports"), service);
    read_expose(f, node_get(node, "expose"), service);
    if (within_limit(f, node_get(node, "labels"), MOST_LABELS))
        field_pairs(f, node_get(node, "labels"), &service->labels);
    read_health(f, node_get(node, "health_check"), &service->health);
    read_tmpfs(f, node_get(node, "tmpfs"), service);
    read_dependencies(f, node_get(node, "depends_on"), service);
}

static void read_stack(struct findings *f, const struct node *document, struct spec *spec)
{
    const struct node *services = node_get(document, "services");
    field_object(f, document, STRINGS("services"));
    if (!services || (services->kind == NODE_MAP && !services->children.count))
        add_fault(f, "services", "needs at least one service");
    struct node_list members =
        field_map(f, within_limit(f, services, MOST_INSTANCES) ? services : NULL);
    FOR_EACH(member, members) {
        struct service_spec *service = APPEND(f->arena, spec->services);
        service->name = member->key;
        service->origin = arena_printf(f->arena, "%s.", member->path);
        read_service(f, member, service);
    }
}

static bool looks_like_compose(const struct node *document)
{
    static const char *const words[] = {"environment",    "volumes",  "build",
                                        "healthcheck",    "restart",  "entrypoint",
                                        "container_name", "networks", "env_file"};
    const struct node *services = node_get(document, "services");
    if (!services)
        return false;
    FOR_EACH(service, services->children) {
        const struct node *ports = node_get(service, "ports");
        const struct node *dependencies = node_get(service, "depends_on");
        const struct node *command = node_get(service, "command");
        if ((ports && ports->kind == NODE_LIST) ||
            (dependencies && dependencies->kind == NODE_LIST) ||
            (command && command->kind == NODE_TEXT))
            return true;
        for (size_t i = 0; i < COUNT_OF(words); i++)
            if (node_member(service, words[i]))
                return true;
    }
    return node_member(document, "version") || node_member(document, "volumes") ||
           node_member(document, "name");
}

void manifest_read(struct findings *f, const struct config *config, const struct node *document,
                   struct spec *spec)
{
    size_t first = f->list.count;
    spec->kind = KIND_SERVICE;
    if (node_member(document, "services")) {
        read_stack(f, document, spec);
    } else {
        struct service_spec *service = APPEND(f->arena, spec->services);
        *service = (struct service_spec){.name = ONLY_SERVICE, .origin = ""};
        read_service(f, document, service);
    }
    spec_check_services(f, config, spec, AUTHOR_TENANT);
    if (f->list.count > first && looks_like_compose(document))
        f->list.items[first].hint =
            "this looks like a Compose file; give it to --compose instead of -f";
}
