/*
 * One Docker engine. Any number of threads may use it at once.
 *
 * Throughout docker/, an engine that cannot be reached or stops answering is ERROR_ENGINE, an
 * object that it does not have is ERROR_NOT_FOUND, and one in the wrong state is ERROR_CONFLICT.
 */
#pragma once

#include "docker/endpoint.h"
#include "util/report.h"

/* API versions by their minor number: 41 is 1.41. */
enum {
    API_OLDEST = 41,
    API_NEWEST = 52
};

struct engine;

struct engine_options {
    struct endpoint endpoint;
    int64_t timeout; /* how long the engine may stay silent */
    struct reporter *reporter;
};

/* Connects, and agrees on an API version. */
MUST_CHECK bool engine_open(const struct engine_options *options, struct engine **engine,
                            struct error *err);
void engine_close(struct engine *engine);

const struct endpoint *engine_endpoint(const struct engine *engine);
int engine_api_version(const struct engine *engine);
bool engine_is_podman(const struct engine *engine);

struct id_offsets {
    int64_t uid;
    int64_t gid;
};

struct engine_info {
    const char *id;
    const char *host_name;
    const char *data_root;
    const char *version;
    const char *storage_driver;
    const char *swarm_node_id;
    int64_t cpus;
    int64_t memory_bytes;
    bool containerd_store;
    bool digests_all_images;        /* even those that no registry has seen */
    bool plain_overlay;             /* a container's upper directory holds exactly its changes */
    struct id_offsets root_on_host; /* with userns-remap, who the containers' root really is */
    bool remaps_users; /* rootless or userns-remap: owners on disk are not the container's */
    bool limits_memory;
    bool limits_swap;
    bool limits_cpu;
    bool limits_pids;
    bool forwards_ipv4;
};

/* Those of "CPU", "memory", "swap" and "PIDs" that the engine cannot limit. */
struct string_list engine_missing_limits(struct arena *arena, const struct engine_info *info);

/* Asked once and remembered. */
MUST_CHECK bool engine_info(struct engine *engine, const struct engine_info **info,
                            struct error *err);
