#include "core/spec/compose.h"

#include <string.h>

#include "core/spec/check.h"
#include "core/spec/compose_parts.h"
#include "core/spec/env_file.h"
#include "core/spec/fields.h"
#include "util/file.h"
#include "util/spawn.h"
#include "util/units.h"

enum {
    MOST_PAIRS = 4096
};

bool compose_object(struct compose *c, const struct node *node, struct string_list known)
{
    struct node_list members = field_map(c->f, node);
    FOR_EACH(member, members) {
        if (text_starts_with(member->key, "x-") || strings_contain(known, member->key))
            continue;
        const char *nearest = nearest_key(c->f, known, member->key);
        struct finding *fault =
            add_fault(c->f, member->path, "'%.64s' is not supported", member->key);
        if (text_equal(member->key, "build"))
            fault->hint = "build the image first, and name it with `image`";
        else if (nearest)
            fault->hint = arena_printf(c->f->arena, "did you mean '%s'?", nearest);
    }
    return node && node->kind == NODE_MAP;
}

struct node_list compose_items(struct compose *c, const struct node *node)
{
    struct node_list one = {0};
    if (!node || node->kind != NODE_TEXT)
        return field_list(c->f, node);
    *APPEND(c->f->arena, one) = *node;
    return one;
}

/* A map, or a list of NAME=VALUE. A name alone has the value NULL. */
static struct pair_list read_pairs(struct compose *c, const struct node *node)
{
    struct pair_list pairs = {0};
    if (!node)
        return pairs;
    struct node_list items = node->kind == NODE_MAP ? node->children : field_list(c->f, node);
    if (items.count > MOST_PAIRS) {
        add_fault(c->f, node->path, "has more than %d entries", MOST_PAIRS);
        return pairs;
    }
    FOR_EACH(item, items) {
        struct pair pair = {node->kind == NODE_MAP ? item->key : NULL, NULL};
        if (field_text(c->f, item, &pair.value) && !pair.key)
            text_cut(c->f->arena, item->text, '=', &pair.key, &pair.value);
        if (pair.key)
            pairs_set(c->f->arena, &pairs, pair.key, pair.value);
    }
    return pairs;
}

static struct pair_list read_settings(struct compose *c, const struct node *node)
{
    struct pair_list pairs = read_pairs(c, node);
    FOR_EACH(pair, pairs)
        pair->value = text_or(pair->value, "");
    return pairs;
}

static void read_env_file(struct compose *c, const struct node *item, struct service_spec *service)
{
    AUTO_ERROR(cause);
    const char *path = item->text;
    bool required = true;
    if (!path && compose_object(c, item, STRINGS("path", "required"))) {
        field_text(c->f, node_get(item, "path"), &path);
        field_bool(c->f, node_get(item, "required"), &required);
    }
    path = compose_path(c, text_or(path, "."));
    /* What one service's file sets is not for the next service to see. */
    struct variables variables = {c->f->arena, c->variables.defaults, {0}};
    UNSHARE(c->f->arena, variables.defaults);
    if ((required || file_exists(path)) &&
        !env_file_read(c->f->arena, path, &variables, &service->env, &cause))
        findings_add_error(c->f, item->path, &cause);
}

static void read_environment(struct compose *c, const struct node *node,
                             struct service_spec *service)
{
    struct node_list files = compose_items(c, node_get(node, "env_file"));
    struct pair_list given = read_pairs(c, node_get(node, "environment"));
    FOR_EACH(file, files)
        read_env_file(c, file, service);
    FOR_EACH(variable, given) {
        const char *value =
            variable->value ? variable->value : variables_get(&c->variables, variable->key);
        if (value)
            pairs_set(c->f->arena, &service->env, variable->key, value);
    }
}

static bool read_words(struct compose *c, const struct node *node, struct string_list *words)
{
    if (!node || node->kind != NODE_TEXT)
        return field_strings(c->f, node, words);
    if (!shell_split(c->f->arena, node->text, words))
        add_fault(c->f, node->path, "has a quote that is never closed");
    return true;
}

static void read_health(struct compose *c, const struct node *node, struct health_check *health)
{
    const struct node *test = node_get(node, "test");
    bool disable = false;
    compose_object(c, node,
                   STRINGS("test", "interval", "timeout", "retries", "start_period",
                           "start_interval", "disable"));
    field_bool(c->f, node_get(node, "disable"), &disable);
    if (disable)
        strings_add(c->f->arena, &health->test, "NONE");
    else if (test && test->kind == NODE_TEXT)
        strings_add_all(c->f->arena, &health->test, STRINGS("CMD-SHELL", test->text));
    else
        field_strings(c->f, test, &health->test);
    field_duration(c->f, node_get(node, "interval"), &health->interval);
    field_duration(c->f, node_get(node, "timeout"), &health->timeout);
    field_duration(c->f, node_get(node, "start_period"), &health->start_period);
    field_integer(c->f, node_get(node, "retries"), 0, INT32_MAX, &health->retries);
}

static void read_dependency(struct compose *c, const struct node *item, bool is_long,
                            struct service_spec *service)
{
    const char *name = is_long ? item->key : NULL;
    const char *word = condition_names[CONDITION_STARTED];
    bool required = true;
    if (!is_long && !field_text(c->f, item, &name))
        return;
    if (is_long && compose_object(c, item, STRINGS("condition", "required", "restart"))) {
        field_text(c->f, node_get(item, "condition"), &word);
        field_bool(c->f, node_get(item, "required"), &required);
    }
    int condition = TEXT_INDEX(word, condition_names);
    if (condition < 0)
        add_fault(c->f, item->path,
                  "the condition must be service_started, service_healthy or "
                  "service_completed_successfully");
    else if (required || node_get(node_get(c->document, "services"), name))
        *APPEND(c->f->arena, service->depends_on) =
            (struct dependency){name, (enum condition)condition};
}

static void read_dependencies(struct compose *c, const struct node *node,
                              struct service_spec *service)
{
    bool is_long = node && node->kind == NODE_MAP;
    struct node_list items = is_long ? node->children : field_list(c->f, node);
    FOR_EACH(item, items)
        read_dependency(c, item, is_long, service);
}

static void read_limits(struct compose *c, const struct node *node, struct string_list keys,
                        struct service_spec *service)
{
    int64_t memory;
    field_thousandths(c->f, node_get(node, keys.items[0]), &service->resources.cpu_millis);
    if (field_size(c->f, node_get(node, keys.items[1]), &memory))
        service->resources.memory_mb = (memory + MIB - 1) / MIB;
    field_integer(c->f, node_get(node, keys.items[2]), 1, INT32_MAX, &service->pids);
}

static void read_size(struct compose *c, const struct node *node, struct service_spec *service)
{
    const struct node *deploy = node_get(node, "deploy");
    const struct node *resources = node_get(deploy, "resources");
    struct string_list limit_keys = STRINGS("cpus", "memory", "pids");
    compose_object(c, deploy, STRINGS("replicas", "resources"));
    compose_object(c, resources, STRINGS("limits"));
    compose_object(c, node_get(resources, "limits"), limit_keys);
    read_limits(c, node, STRINGS("cpus", "mem_limit", "pids_limit"), service);
    read_limits(c, node_get(resources, "limits"), limit_keys, service);
    bool has_scale =
        field_integer(c->f, node_get(node, "scale"), 1, MOST_INSTANCES, &service->replicas);
    service->from_file.replicas =
        field_integer(c->f, node_get(deploy, "replicas"), 1, MOST_INSTANCES, &service->replicas) ||
        has_scale;
    service->from_file.cpus = service->resources.cpu_millis != 0;
    service->from_file.memory = service->resources.memory_mb != 0;
    service->from_file.pids = service->pids != 0;
    field_size(c->f, node_get(node, "shm_size"), &service->shm_bytes);
}

static void optional_text(struct compose *c, const struct node *node, const char *key,
                          const char **text)
{
    field_text(c->f, node_get(node, key), text);
    *text = text_or(*text, NULL);
}

static void read_process(struct compose *c, const struct node *node, struct service_spec *service)
{
    if (read_words(c, node_get(node, "entrypoint"), &service->entrypoint) &&
        !service->entrypoint.count)
        strings_add(c->f->arena, &service->entrypoint, "");
    read_words(c, node_get(node, "command"), &service->command);
    read_environment(c, node, service);
    optional_text(c, node, "user", &service->user);
    optional_text(c, node, "working_dir", &service->workdir);
    optional_text(c, node, "stop_signal", &service->stop_signal);
    field_bool(c->f, node_get(node, "init"), &service->init);
    if (field_duration(c->f, node_get(node, "stop_grace_period"), &service->stop_grace))
        service->stop_grace = max_i64(service->stop_grace, 1);
    read_health(c, node_get(node, "healthcheck"), &service->health);
    read_dependencies(c, node_get(node, "depends_on"), service);
}

static void read_privileges(struct compose *c, const struct node *node,
                            struct service_spec *service)
{
    service->from_file.read_only =
        field_bool(c->f, node_get(node, "read_only"), &service->read_only);
    service->sysctls = read_settings(c, node_get(node, "sysctls"));
    field_strings(c->f, node_get(node, "cap_add"), &service->added_capabilities);
    FOR_EACH(capability, service->added_capabilities) {
        const char *name = text_upper(c->f->arena, *capability);
        *capability = text_or(text_after(name, "CAP_"), name);
    }
}

static void read_service(struct compose *c, const struct node *node, struct service_spec *service)
{
    *service = (struct service_spec){
        .name = node->key, .origin = arena_printf(c->f->arena, "%s.", node->path), .replicas = 1};
    compose_object(c, node,
                   STRINGS("image", "command", "entrypoint", "environment", "env_file", "ports",
                           "expose", "volumes", "tmpfs", "depends_on", "healthcheck", "user",
                           "working_dir", "labels", "init", "hostname", "stop_signal",
                           "stop_grace_period", "read_only", "cap_add", "sysctls", "shm_size",
                           "platform", "secrets", "cpus", "mem_limit", "pids_limit", "scale",
                           "deploy", "container_name", "restart", "networks"));
    optional_text(c, node, "image", &service->image);
    if (!service->image)
        add_fault(c->f, node->path, "needs an image");
    optional_text(c, node, "platform", &service->platform);
    optional_text(c, node, "hostname", &service->hostname);
    optional_text(c, node, "container_name", &service->alias);
    service->labels = read_settings(c, node_get(node, "labels"));
    read_size(c, node, service);
    read_process(c, node, service);
    read_privileges(c, node, service);
    compose_read_ports(c, node_get(node, "ports"), &service->ports);
    compose_read_expose(c, node_get(node, "expose"), service);
    compose_read_volumes(c, node_get(node, "volumes"), service);
    compose_read_tmpfs(c, node_get(node, "tmpfs"), service);
    compose_read_secrets(c, node_get(node, "secrets"), service);
}

/* Turns `node` into a copy with its variables expanded. `budget` is how many bytes that may add. */
static void expand_variables(struct compose *c, struct node *node, int64_t *budget)
{
    AUTO_ERROR(cause);
    if (*budget < 0)
        return;
    if (node->kind == NODE_TEXT && strchr(node->text, '$')) {
        if (!variables_expand(&c->variables, node->text, &node->text, &cause))
            findings_add_error(c->f, node->path, &cause);
        *budget -= (int64_t)strlen(node->text);
        if (*budget < 0)
            add_fault(c->f, node->path, "the file is too large once its variables are expanded");
    }
    if (node->children.count)
        UNSHARE(c->f->arena, node->children);
    FOR_EACH(child, node->children)
        expand_variables(c, child, budget);
}

static const struct node *expanded_document(struct compose *c, const struct node *document)
{
    AUTO_ERROR(cause);
    struct pair_list ignored = {0};
    const char *dot_env = compose_path(c, ".env");
    struct node *copy = NEW(c->f->arena, struct node);
    int64_t budget = 16 * MIB;
    /* A directory of that name is someone's Python environment. */
    if (file_exists(dot_env) && !file_exists(arena_printf(c->f->arena, "%s/.", dot_env)) &&
        !env_file_read(c->f->arena, dot_env, &c->variables, &ignored, &cause))
        findings_add_error(c->f, "", &cause);
    *copy = *document;
    expand_variables(c, copy, &budget);
    FOR_EACH(name, c->variables.unset)
        findings_add(c->f, FINDING_WARNING, "", "the variable %s is not set, and is taken as empty",
                     *name);
    return copy;
}

static void check_declarations(struct compose *c)
{
    struct node_list volumes = field_map(c->f, node_get(c->document, "volumes"));
    struct node_list secrets = field_map(c->f, node_get(c->document, "secrets"));
    FOR_EACH(volume, volumes) {
        const struct node *driver = node_get(volume, "driver");
        compose_object(c, volume, STRINGS("driver"));
        if (driver && !text_equal(driver->text, "local"))
            add_fault(c->f, driver->path, "only the local driver is supported");
    }
    FOR_EACH(secret, secrets)
        compose_object(c, secret, STRINGS("file"));
}

static void warn_ignored(struct compose *c, struct node_list services, const char *key,
                         const char *reason)
{
    const struct node *found = node_get(c->document, key);
    FOR_EACH(service, services)
        found = found ? found : node_get(service, key);
    if (found)
        findings_add(c->f, FINDING_WARNING, found->path, "'%s' is ignored: %s", key, reason);
}

void compose_read(struct findings *f, const struct config *config, const struct node *document,
                  const char *directory, struct spec *spec)
{
    struct compose c = {.f = f, .directory = directory, .variables.arena = f->arena};
    c.document = expanded_document(&c, document);
    spec->kind = KIND_COMPOSE;
    compose_object(&c, c.document,
                   STRINGS("services", "volumes", "secrets", "networks", "version", "name"));
    check_declarations(&c);
    struct node_list services = field_map(f, node_get(c.document, "services"));
    if (!services.count || services.count > MOST_INSTANCES) {
        add_fault(f, "services", "needs 1 to %d services", MOST_INSTANCES);
        return;
    }
    FOR_EACH(member, services)
        read_service(&c, member, APPEND(f->arena, spec->services));
    warn_ignored(&c, services, "restart", "a container that dies makes its lease `failed`");
    warn_ignored(&c, services, "networks", "all services are on their tenant's network");
    spec_check_services(f, config, spec, AUTHOR_OPERATOR);
}
