/* The operator's settings. */
#pragma once

#include "core/spec/findings.h"

/* Memory and disk are in MiB. */
struct resources {
    int64_t cpu_millis;
    int64_t memory_mb;
    int64_t disk_mb;
};

struct sku {
    const char *name;
    struct resources resources;
};
DECLARE_LIST(sku_list, struct sku);

enum choice {
    CHOICE_UNSET,
    CHOICE_NO,
    CHOICE_YES
};

enum volume_filesystem {
    FILESYSTEM_UNSET,
    FILESYSTEM_PLAIN,
    FILESYSTEM_BTRFS,
    FILESYSTEM_XFS,
    FILESYSTEM_ZFS
};
extern const char *const volume_filesystem_names[FILESYSTEM_ZFS + 1];

enum log_level {
    LOG_DEBUG,
    LOG_INFO,
    LOG_WARN,
    LOG_ERROR
};

struct ingress_config {
    bool enabled;
    const char *wildcard_domain;
    const char *entrypoint;
    const char *cert_resolver;
    struct string_list middlewares;
    struct string_list dns_resolvers;
    int64_t dns_quorum;
    bool dns_check_disabled;
};

/* Durations are milliseconds. A limit of 0 is no limit, or in `pool` the engine's own. */
struct config {
    const char *path; /* NULL if no file was read */
    struct string_list keys_without_effect;

    const char *name;
    const char *docker_host;
    enum log_level log_level;
    bool production_mode;

    struct resources pool;
    struct resources tenant_quota;
    struct sku_list skus;
    struct pair_list sku_aliases;
    const char *default_sku;

    bool restricts_registries;
    struct string_list allowed_registries;
    const char *host_address;
    const char *host_bind_ip;
    bool network_isolation;
    const char *network_pool;
    bool readonly_rootfs;
    int64_t pids_limit;
    int64_t tmpfs_size_mb;

    int64_t engine_timeout;
    int64_t pull_timeout;
    int64_t create_timeout;
    int64_t start_timeout;
    int64_t stop_timeout;
    int64_t provision_timeout;
    int64_t startup_verify;

    const char *volume_data_path;
    enum volume_filesystem volume_filesystem;
    bool engine_source_only;
    int64_t snapshot_max_size;

    int64_t default_ttl;
    enum choice retain_on_close;
    int64_t retention_max_age;
    int64_t orphan_confirmations;
    int64_t max_retained_per_tenant;
    int64_t max_retained_disk_mb;
    int64_t diagnostics_max_age;
    int64_t releases_max_age;
    int64_t reconcile_interval;
    int64_t retention_reap_interval;

    const char *callback_secret;
    const char *callback_secret_file;
    int64_t callback_max_age;
    bool callback_skip_verify;

    struct ingress_config ingress;
    const char *swarm_manager;
    const char *swarm_hold_image;
};

enum {
    SHORTEST_CALLBACK_SECRET = 32,
    TENANT_SUBNET_BITS = 24 /* what network_pool is cut into */
};

/* The defaults, changed by `document` if it is not NULL. */
void config_read(struct findings *f, const struct node *document, struct config *config);

/* Reads `path`, or if that is NULL the first default file that exists, or nothing. */
void config_load(struct findings *f, const char *path, struct config *config);

/* From the config, or from the file that it names. Fails with ERROR_INVALID. */
MUST_CHECK bool config_callback_secret(struct arena *arena, const struct config *config,
                                       const char **secret, struct error *err);

/* By name or alias; NULL asks for the default. An unknown one is ERROR_INVALID. */
MUST_CHECK bool config_find_sku(const struct config *config, const char *name,
                                const struct sku **sku, struct error *err);
