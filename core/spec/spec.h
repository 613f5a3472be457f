/*
 * The spec: what a lease should be. Flags, manifests and Compose files all become one, with every
 * default filled in, so that nothing later depends on the config of whoever acts on the lease.
 */
#pragma once

#include "core/spec/config.h"
#include "docker/container.h"
#include "util/codec.h"

#define ONLY_SERVICE "app"
#define WORKSPACE_PATH "/workspace"
#define DEFAULT_TENANT "default"

enum {
    WORKSPACE_PIDS = 2048,
    MOST_INSTANCES = 1024
};

enum lease_kind {
    KIND_WORKSPACE,
    KIND_SERVICE,
    KIND_COMPOSE,
    KIND_JOB
};
const char *lease_kind_name(enum lease_kind kind);

struct port_spec {
    const char *port;    /* "80/tcp" */
    const char *host_ip; /* NULL for the config's */
    int64_t host_port;   /* 0 for any */
    bool ingress;
    const char *unknown;
};
DECLARE_LIST(port_spec_list, struct port_spec);

enum mount_kind {
    MOUNT_KIND_VOLUME,
    MOUNT_KIND_BIND,
    MOUNT_KIND_IMAGE
};

struct mount_spec {
    enum mount_kind kind;
    /* A host path, an image, or the name of a volume that services share (else NULL). */
    const char *source;
    const char *target;
    bool read_only;
    bool makes_source; /* a bind whose directory is made if it is missing */
    bool from_file;    /* of a Compose file, and so not carried over into an update */
    bool no_seed;      /* a volume that does not start with the image's files */
    const char *unknown;
};
DECLARE_LIST(mount_spec_list, struct mount_spec);

enum condition {
    CONDITION_STARTED,
    CONDITION_HEALTHY,
    CONDITION_COMPLETED
};
extern const char *const condition_names[CONDITION_COMPLETED + 1];

struct dependency {
    const char *service;
    enum condition condition;
    const char *unknown;
};
DECLARE_LIST(dependency_list, struct dependency);

/* What a Compose file set. A SKU leaves these alone, and an update does not carry them over. */
struct file_settings {
    bool cpus;
    bool memory;
    bool pids;
    bool replicas;
    bool read_only;
};

struct service_spec {
    const char *name;
    const char *image;
    const char *platform;
    int64_t replicas;

    const char *sku;
    struct resources resources; /* of each instance */
    int64_t pids;
    int64_t shm_bytes;

    struct string_list entrypoint; /* empty keeps the image's; {""} clears it */
    struct string_list command;
    struct pair_list env;
    struct pair_list labels;
    const char *user;
    const char *workdir;
    bool init;
    const char *stop_signal;
    int64_t stop_grace; /* 0 for the config's */
    struct health_check health;
    struct dependency_list depends_on;

    bool read_only;
    bool has_basic_capabilities;
    struct string_list added_capabilities;
    struct pair_list sysctls;

    struct mount_spec_list mounts;
    struct pair_list tmpfs; /* path, and mount options or "" */
    int64_t tmpfs_mb;       /* 0 for as much as the memory limit allows */

    struct port_spec_list ports;
    struct string_list expose;
    const char *hostname;
    const char *alias;
    const char *domain;
    struct file_settings from_file;
    const char *unknown;
    const char *unknown_health;

    const char *origin; /* not stored: its key path in its file, ending in a dot, for messages */
};
DECLARE_LIST(service_list, struct service_spec);

enum close_action {
    CLOSE_DESTROY,
    CLOSE_RETAIN
};

/* How long a lease lasts, and what becomes of it. Durations may be NEVER. */
struct life {
    int64_t ttl;
    int64_t idle; /* 0 if it is never stopped for idling */
    enum close_action on_expiry;
    enum close_action on_remove;
    int64_t grace; /* how long it is retained */
    const char *unknown;
};

struct spec {
    enum lease_kind kind;
    const char *tenant;
    struct pair_list labels;
    struct life life;
    const char *callback_url;
    bool no_network;
    struct string_list constraints;
    struct service_list services;
    const char *unknown;
};

void code_spec(struct codec *c, struct spec *spec);

/* A copy that shares nothing. */
struct spec spec_copy(struct arena *arena, const struct spec *spec);

/* Whether both would run the same containers for the same tenant; their lives may differ. */
bool spec_same_deployment(const struct spec *a, const struct spec *b);

/* NULL if there is none. */
struct service_spec *spec_service(const struct spec *spec, const char *name);
struct string_list spec_service_names(struct arena *arena, const struct spec *spec);

/* The sum over all instances. */
struct resources spec_resources(const struct spec *spec);
int64_t spec_instance_count(const struct spec *spec);

/* NULL if there is none. */
struct mount_spec *service_mount(const struct service_spec *service, const char *target);

/* Whether another service waits for this one to exit 0. */
bool spec_awaits_completion(const struct spec *spec, const char *name);

/* Whether `health` asks for a check of its own, or switches the image's off. */
bool health_has_test(const struct health_check *health);
bool health_is_disabled(const struct health_check *health);
