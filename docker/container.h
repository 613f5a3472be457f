/* Containers. Every `id` is a full ID: the engine would match a short one, or a name, loosely. */
#pragma once

#include "docker/engine.h"

enum mount_type {
    MOUNT_VOLUME,
    MOUNT_BIND
};

struct mount {
    enum mount_type type;
    const char *source;
    const char *target;
    bool read_only;
    bool seed; /* fill an empty volume from the image */
};
DECLARE_LIST(mount_list, struct mount);

struct port_binding {
    const char *port; /* "80/tcp" */
    const char *host_ip;
    int64_t host_port; /* 0 asks for any */
};
DECLARE_LIST(port_binding_list, struct port_binding);

/* With an empty `test`, the image's applies. Durations of 0 are the engine's defaults. */
struct health_check {
    struct string_list test;
    int64_t interval;
    int64_t timeout;
    int64_t start_period;
    int64_t retries;
};

struct network_attachment {
    const char *network; /* an ID; NULL for no network, "bridge" for the engine's default */
    struct string_list aliases;
    /* Each of `short_names` stands for NAME.DOMAIN, in this container alone. */
    struct string_list short_names;
    const char *domain;
};

/* Every container runs with no-new-privileges, no restart policy and only `capabilities`. */
struct container_config {
    const char *name;
    const char *image;
    const char *platform;          /* may be NULL */
    struct string_list entrypoint; /* empty keeps the image's; {""} clears it */
    struct string_list command;
    struct pair_list env;
    struct pair_list labels;
    const char *user;
    const char *workdir;
    const char *hostname;
    const char *stop_signal;
    struct health_check health;

    bool init;
    bool read_only;
    struct string_list capabilities;
    struct pair_list sysctls;
    int64_t cpu_millis;
    int64_t memory_bytes;
    int64_t pids;
    int64_t shm_bytes;

    struct mount_list mounts;
    struct pair_list tmpfs; /* path and mount options */
    struct network_attachment attachment;
    struct port_binding_list ports;
    struct string_list exposed;

    bool tty;
    bool takes_input;
    bool keeps_no_logs;
};

enum container_state {
    CONTAINER_MISSING,
    CONTAINER_CREATED,
    CONTAINER_RUNNING,
    CONTAINER_PAUSED,
    CONTAINER_EXITED,
    CONTAINER_DEAD, /* being removed, or stuck in removal */
};

enum health_state {
    HEALTH_NONE,
    HEALTH_STARTING,
    HEALTH_HEALTHY,
    HEALTH_UNHEALTHY
};

struct container {
    const char *id;
    const char *name;
    const char *image_id;
    struct pair_list labels;
    enum container_state state;
    enum health_state health;
    int64_t exit_code;
    struct port_binding_list ports; /* none unless it is up, though Podman would still list them */
    struct string_list volumes;
    struct pair_list networks; /* name and ID */

    /* Only from container_inspect(). */
    bool oom_killed;
    int64_t pid; /* on the engine's host */
    const char *health_output;
    const char *upper_directory;
};
DECLARE_LIST(container_list, struct container);

const char *container_state_name(enum container_state state);
bool container_is_up(const struct container *container);

/* `warnings` gets the limits that the engine dropped, among other things. */
MUST_CHECK bool container_create(struct engine *engine, struct arena *arena,
                                 const struct container_config *config, int64_t timeout,
                                 const char **id, struct string_list *warnings, struct error *err);

MUST_CHECK bool container_inspect(struct engine *engine, struct arena *arena, const char *id,
                                  struct container *container, struct error *err);

/* All containers, stopped too, that have every one of `labels`. Waits on no container's lock. */
MUST_CHECK bool container_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                               struct container_list *containers, struct error *err);

/* Starting a running container, and stopping a stopped one, succeed. */
MUST_CHECK bool container_start(struct engine *engine, const char *id, int64_t timeout,
                                struct error *err);
MUST_CHECK bool container_stop(struct engine *engine, const char *id, int64_t grace,
                               struct error *err);
MUST_CHECK bool container_kill(struct engine *engine, const char *id, const char *signal,
                               struct error *err);

/* Both succeed if the container ends up as asked, or is not running at all. */
MUST_CHECK bool container_pause(struct engine *engine, const char *id, struct error *err);
MUST_CHECK bool container_unpause(struct engine *engine, const char *id, struct error *err);

/* Kills it if need be, and returns once it is gone. A missing one is a success. */
MUST_CHECK bool container_remove(struct engine *engine, const char *id, struct error *err);

/* Absolute paths. A name that is not UTF-8 comes with U+FFFD in place of its bad bytes. */
struct container_changes {
    struct string_list deleted;
    struct string_list named_like_whiteouts; /* real files whose names start with .wh. */
};

/* Compares the container's root filesystem with its image's, which takes a walk of both. */
MUST_CHECK bool container_changes(struct engine *engine, struct arena *arena, const char *id,
                                  struct container_changes *changes, struct error *err);

/* Makes an untagged image of the container as it is, without pausing it. */
MUST_CHECK bool container_commit(struct engine *engine, struct arena *arena, const char *id,
                                 struct pair_list labels, const char **image_id, struct error *err);
