#include "core/spec/config.h"

#include <fnmatch.h>
#include <string.h>

#include "core/spec/config_check.h"
#include "core/spec/fields.h"
#include "core/spec/locations.h"
#include "util/file.h"
#include "util/path.h"
#include "util/units.h"

#define MOST_MB (INT64_C(1) << 40)

const char *const volume_filesystem_names[] = {
    [FILESYSTEM_PLAIN] = "plain",
    [FILESYSTEM_BTRFS] = "btrfs",
    [FILESYSTEM_XFS] = "xfs",
    [FILESYSTEM_ZFS] = "zfs",
};

/* One map of the file. It learns its keys as they are asked for, so they are listed only once. */
struct section {
    struct findings *f;
    const struct node *map;
    struct string_list known;
};

static const struct node *key(struct section *section, const char *name)
{
    const struct node *node = node_get(section->map, name);
    strings_add(section->f->arena, &section->known, name);
    return node && text_equal(node->text, "") ? NULL : node;
}

static struct section subsection(struct section *section, const char *name)
{
    return (struct section){section->f, key(section, name), {0}};
}

static void end_section(struct section *section)
{
    field_object(section->f, section->map, section->known);
}

static void text_key(struct section *s, const char *name, const char **text)
{
    field_text(s->f, key(s, name), text);
}

static void bool_key(struct section *s, const char *name, bool *flag)
{
    field_bool(s->f, key(s, name), flag);
}

static void count_key(struct section *s, const char *name, int64_t *number)
{
    field_integer(s->f, key(s, name), 0, MOST_MB, number);
}

/* For settings where zero would make no sense, and so means "the default", as in the Go project. */
static void positive_key(struct section *s, const char *name, int64_t *number)
{
    int64_t given = 0;
    count_key(s, name, &given);
    *number = given ? given : *number;
}

static void timeout_key(struct section *s, const char *name, int64_t *duration)
{
    int64_t given = 0;
    field_duration(s->f, key(s, name), &given);
    *duration = given ? given : *duration;
}

static void age_key(struct section *s, const char *name, int64_t *duration)
{
    if (field_lifetime(s->f, key(s, name), duration) && !*duration)
        *duration = NEVER;
}

/* The place of the value among `words`, or `fallback`. */
static int word_key(struct section *s, const char *name, struct string_list words, int fallback)
{
    const struct node *node = key(s, name);
    const char *word;
    if (!field_text(s->f, node, &word))
        return fallback;
    int index = text_index(word, words.items, words.count);
    if (index < 0)
        add_fault(s->f, node->path, "must be one of %s", strings_join(s->f->arena, words, ", "));
    return index < 0 ? fallback : index;
}

static void resource_keys(struct section *s, const char *prefix, struct resources *resources)
{
    struct arena *arena = s->f->arena;
    field_thousandths(s->f, key(s, arena_printf(arena, "%scpu_cores", prefix)),
                      &resources->cpu_millis);
    count_key(s, arena_printf(arena, "%smemory_mb", prefix), &resources->memory_mb);
    count_key(s, arena_printf(arena, "%sdisk_mb", prefix), &resources->disk_mb);
}

static void read_skus(struct section *top, struct config *config)
{
    struct node_list profiles = field_map(top->f, key(top, "sku_profiles"));
    if (profiles.count)
        config->skus = (struct sku_list){0};
    FOR_EACH(profile, profiles) {
        struct section section = {top->f, profile, {0}};
        struct sku *sku = APPEND(top->f->arena, config->skus);
        sku->name = profile->key;
        resource_keys(&section, "", &sku->resources);
        end_section(&section);
    }
    field_pairs(top->f, key(top, "sku_mapping"), &config->sku_aliases);
    text_key(top, "default_sku", &config->default_sku);
}

static void read_capacity(struct section *top, struct config *config)
{
    struct section quota = subsection(top, "tenant_quota");
    resource_keys(top, "total_", &config->pool);
    resource_keys(&quota, "max_", &config->tenant_quota);
    end_section(&quota);
    read_skus(top, config);
}

static void read_containers(struct section *top, struct config *config)
{
    config->restricts_registries =
        field_strings(top->f, key(top, "allowed_registries"), &config->allowed_registries);
    text_key(top, "host_address", &config->host_address);
    config->host_bind_ip = config->host_address ? "0.0.0.0" : "127.0.0.1";
    text_key(top, "host_bind_ip", &config->host_bind_ip);
    bool_key(top, "network_isolation", &config->network_isolation);
    text_key(top, "network_pool", &config->network_pool);
    bool_key(top, "container_readonly_rootfs", &config->readonly_rootfs);
    positive_key(top, "container_pids_limit", &config->pids_limit);
    positive_key(top, "container_tmpfs_size_mb", &config->tmpfs_size_mb);
}

static void read_timeouts(struct section *top, struct config *config)
{
    timeout_key(top, "engine_timeout", &config->engine_timeout);
    timeout_key(top, "image_pull_timeout", &config->pull_timeout);
    timeout_key(top, "container_create_timeout", &config->create_timeout);
    timeout_key(top, "container_start_timeout", &config->start_timeout);
    timeout_key(top, "container_stop_timeout", &config->stop_timeout);
    timeout_key(top, "provision_timeout", &config->provision_timeout);
    field_duration(top->f, key(top, "startup_verify_duration"), &config->startup_verify);
    timeout_key(top, "reconcile_interval", &config->reconcile_interval);
    timeout_key(top, "retention_reap_interval", &config->retention_reap_interval);
}

static void read_storage(struct section *top, struct config *config)
{
    const struct node *max_size = key(top, "snapshot_max_size");
    text_key(top, "volume_data_path", &config->volume_data_path);
    if (config->volume_data_path && *config->volume_data_path == '/')
        config->volume_data_path = path_clean(top->f->arena, config->volume_data_path);
    struct string_list filesystems = {0};
    for (size_t i = FILESYSTEM_PLAIN; i < COUNT_OF(volume_filesystem_names); i++)
        strings_add(top->f->arena, &filesystems, volume_filesystem_names[i]);
    int place = word_key(top, "volume_filesystem", filesystems, -1);
    config->volume_filesystem =
        place < 0 ? FILESYSTEM_UNSET : (enum volume_filesystem)(FILESYSTEM_PLAIN + place);
    config->engine_source_only = word_key(top, "snapshot_source", STRINGS("auto", "engine"), 0);
    if ((max_size && text_equal(max_size->text, "never")) ||
        (field_size(top->f, max_size, &config->snapshot_max_size) && !config->snapshot_max_size))
        config->snapshot_max_size = NEVER;
}

static void read_retention(struct section *top, struct config *config)
{
    bool retain;
    if (field_bool(top->f, key(top, "retain_on_close"), &retain))
        config->retain_on_close = retain ? CHOICE_YES : CHOICE_NO;
    age_key(top, "default_ttl", &config->default_ttl);
    age_key(top, "retention_max_age", &config->retention_max_age);
    count_key(top, "retention_orphan_confirmations", &config->orphan_confirmations);
    count_key(top, "max_retained_leases_per_tenant", &config->max_retained_per_tenant);
    count_key(top, "max_retained_disk_mb", &config->max_retained_disk_mb);
    age_key(top, "diagnostics_max_age", &config->diagnostics_max_age);
    age_key(top, "releases_max_age", &config->releases_max_age);
}

static void read_callbacks(struct section *top, struct config *config)
{
    text_key(top, "callback_secret", &config->callback_secret);
    text_key(top, "callback_secret_file", &config->callback_secret_file);
    age_key(top, "callback_max_age", &config->callback_max_age);
    bool_key(top, "callback_insecure_skip_verify", &config->callback_skip_verify);
}

static void read_ingress(struct section section, struct ingress_config *ingress)
{
    bool_key(&section, "enabled", &ingress->enabled);
    text_key(&section, "wildcard_domain", &ingress->wildcard_domain);
    text_key(&section, "entrypoint", &ingress->entrypoint);
    text_key(&section, "custom_domain_cert_resolver", &ingress->cert_resolver);
    field_strings(section.f, key(&section, "custom_domain_middlewares"), &ingress->middlewares);
    field_strings(section.f, key(&section, "custom_domain_dns_resolvers"), &ingress->dns_resolvers);
    ingress->dns_quorum = (int64_t)ingress->dns_resolvers.count / 2 + 1;
    positive_key(&section, "custom_domain_dns_quorum", &ingress->dns_quorum);
    bool_key(&section, "custom_domain_dns_check_disabled", &ingress->dns_check_disabled);
    end_section(&section);
}

static void read_swarm(struct section section, struct config *config)
{
    text_key(&section, "manager", &config->swarm_manager);
    text_key(&section, "hold_image", &config->swarm_hold_image);
    end_section(&section);
}

/* The Go project's daemon needs these; they are accepted so that its files can be brought over. */
static void note_keys_without_effect(struct section *top, struct config *config)
{
    static const char *const patterns[] = {"listen_addr", "tls_*", "*_db_path",
                                           "max_request_body_size", "migration_*"};
    struct node_list members =
        top->map && top->map->kind == NODE_MAP ? top->map->children : (struct node_list){0};
    FOR_EACH(member, members)
        for (size_t i = 0; i < COUNT_OF(patterns); i++)
            if (fnmatch(patterns[i], member->key, 0) == 0)
                strings_add_unique(top->f->arena, &config->keys_without_effect, member->key);
    strings_add_all(top->f->arena, &top->known, config->keys_without_effect);
}

static struct config defaults(struct arena *arena)
{
    static const struct sku skus[] = {{"docker-micro", {250, 256, 512}},
                                      {"docker-small", {500, 512, 1024}},
                                      {"docker-medium", {1000, 1024, 2048}},
                                      {"docker-large", {2000, 2048, 4096}}};
    struct config config = {
        .name = "docker",
        .log_level = LOG_INFO,
        .network_isolation = true,
        .network_pool = "10.212.0.0/14",
        .readonly_rootfs = true,
        .pids_limit = 256,
        .tmpfs_size_mb = 64,
        .engine_timeout = 30 * SECOND,
        .pull_timeout = 5 * MINUTE,
        .create_timeout = 30 * SECOND,
        .start_timeout = 30 * SECOND,
        .stop_timeout = 30 * SECOND,
        .provision_timeout = 10 * MINUTE,
        .startup_verify = 5 * SECOND,
        .snapshot_max_size = 64 * GIB,
        .default_ttl = DAY,
        .retention_max_age = 90 * DAY,
        .orphan_confirmations = 3,
        .diagnostics_max_age = 7 * DAY,
        .releases_max_age = 90 * DAY,
        .reconcile_interval = 5 * MINUTE,
        .retention_reap_interval = HOUR,
        .callback_max_age = DAY,
        .ingress.cert_resolver = "http01",
        .swarm_hold_image = "busybox",
    };
    for (size_t i = 0; i < COUNT_OF(skus); i++)
        *APPEND(arena, config.skus) = skus[i];
    strings_add(arena, &config.ingress.middlewares, "security-headers@file");
    strings_add_all(arena, &config.ingress.dns_resolvers,
                    STRINGS("1.1.1.1:53", "8.8.8.8:53", "9.9.9.9:53"));
    return config;
}

void config_read(struct findings *f, const struct node *document, struct config *config)
{
    struct section top = {f, document, {0}};
    *config = defaults(f->arena);
    text_key(&top, "name", &config->name);
    text_key(&top, "docker_host", &config->docker_host);
    config->log_level = (enum log_level)word_key(
        &top, "log_level", STRINGS("debug", "info", "warn", "error"), LOG_INFO);
    bool_key(&top, "production_mode", &config->production_mode);
    read_capacity(&top, config);
    read_containers(&top, config);
    read_timeouts(&top, config);
    read_storage(&top, config);
    read_retention(&top, config);
    read_callbacks(&top, config);
    read_ingress(subsection(&top, "ingress"), &config->ingress);
    read_swarm(subsection(&top, "swarm"), config);
    note_keys_without_effect(&top, config);
    end_section(&top);
    config_check(f, config);
}

void config_load(struct findings *f, const char *path, struct config *config)
{
    path = path ? path : default_config_file(f->arena);
    config_read(f, path ? findings_open_file(f, path) : NULL, config);
    config->path = path;
    findings_close_file(f);
}

bool config_find_sku(const struct config *config, const char *name, const struct sku **sku,
                     struct error *err)
{
    AUTO_ARENA(arena);
    struct string_list names = {0};
    const char *asked = text_or(name, text_or(config->default_sku, config->skus.count == 1
                                                                       ? config->skus.items[0].name
                                                                       : "docker-medium"));
    FOR_EACH(profile, config->skus) {
        *sku = profile;
        if (text_equal(profile->name, text_or(pairs_get(config->sku_aliases, asked), asked)))
            return true;
        strings_add(&arena, &names, profile->name);
    }
    if (!name && !config->default_sku)
        error_set(err, ERROR_INVALID, "no SKU was chosen, and the config has no default_sku");
    else
        error_set(err, ERROR_INVALID, "there is no SKU '%s'", asked);
    const char *profiles = strings_join(&arena, names, ", ");
    FOR_EACH(alias, config->sku_aliases)
        strings_add(&arena, &names, alias->key);
    const char *nearest = name ? strings_nearest(names, asked) : NULL;
    return nearest ? fail_hint(err, "did you mean '%s'? The SKUs are %s", nearest, profiles)
                   : fail_hint(err, "the SKUs are %s", profiles);
}

bool config_callback_secret(struct arena *arena, const struct config *config, const char **secret,
                            struct error *err)
{
    const char *file = config->callback_secret_file;
    *secret = config->callback_secret;
    if (!file)
        return *secret ||
               fail(err, ERROR_INVALID, "the config has no callback_secret to sign with");
    if (!file_read_text(arena, file, 64 * KIB, secret, err))
        return fail(err, ERROR_INVALID, "callback_secret_file: %s", err->message);
    *secret = text_trim(arena, *secret);
    return strlen(*secret) >= SHORTEST_CALLBACK_SECRET ||
           fail(err, ERROR_INVALID, "callback_secret_file: the secret must be %d bytes or more",
                SHORTEST_CALLBACK_SECRET);
}
