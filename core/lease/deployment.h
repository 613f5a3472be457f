/*
 * A deployment: a spec made concrete, with the images, volumes and containers that realise it.
 *
 * The same struct describes a running lease, a retained one (no containers) and a snapshot (no
 * containers, and volumes that are content instead of names). So any of them can be the source
 * of the next deployment.
 */
#pragma once

#include "core/site.h"
#include "core/spec/spec.h"
#include "core/volume/volume.h"

/* The image that a service started from. It is known by its layers; its tag may move. */
struct base_image {
    const char *id;
    const char *digest; /* REPOSITORY@DIGEST, if a registry has it */
    struct string_list layers;
    const char *settings; /* a digest of its user, environment, command and the like */
    /* The image itself, where it has been stored. */
    const char *saved_config;
    struct part_list saved_layers;
    const char *unknown;
};

/* What was learned about a service from its image. */
struct service_plan {
    const char *service;
    struct base_image base;
    const char *user; /* as the engine is told; NULL for the image's */
    int64_t uid;
    int64_t gid;
    const char *image_workdir;
    struct string_list idle_command;
    struct string_list health_test;    /* empty if there is none to wait for */
    int64_t health_timeout;            /* of one try */
    int64_t health_patience;           /* by when the engine would have called it unhealthy */
    struct string_list volatile_paths; /* image VOLUMEs that get a tmpfs */
    struct pair_list image_mounts;     /* path, and the cached volume mounted there */
    bool domain_is_routed;
    const char *unknown;
};
DECLARE_LIST(plan_list, struct service_plan);

struct published_port {
    struct port_binding binding;
    const char *unknown;
};
DECLARE_LIST(published_port_list, struct published_port);

struct instance {
    const char *service;
    int64_t index;
    struct part_list layers; /* earlier changes to the root filesystem, lowest first */

    const char *container_name;
    const char *container_id;
    const char *image; /* that the container runs: the base, or a restore image */
    const char *upper_directory;
    struct published_port_list ports;
    const char *fqdn;
    bool was_down;  /* when the lease was last looked at, before the operation under way */
    bool completed; /* it ran once and exited 0, as it should */
    const char *unknown;
};
DECLARE_LIST(instance_list, struct instance);

struct deployment {
    struct spec spec;
    struct site site;
    const char *token; /* random; labels its containers. NULL if it has none. */
    const char *network;
    const char *hold; /* the Swarm service that reserves its place */
    struct plan_list plans;
    struct volume_list volumes;
    struct instance_list instances;
    const char *unknown;
};

void code_plan(struct codec *c, struct service_plan *plan);
void code_deployment(struct codec *c, struct deployment *deployment);

/* A copy whose lists can be changed. Their items' own lists are still shared. */
struct deployment deployment_copy(struct arena *arena, const struct deployment *deployment);

/* Takes out everything that names a container, a network or a hold. */
void deployment_drop_containers(struct deployment *deployment);

/* Each is NULL if there is none. */
struct service_plan *deployment_plan(const struct deployment *deployment, const char *service);
struct instance *deployment_instance(const struct deployment *deployment, const char *service,
                                     int64_t index);
struct volume *deployment_volume_named(const struct deployment *deployment, const char *name);

/* The volume that plays the part of `wanted`: the one with its shared name, or in its place. */
struct volume *deployment_volume_like(const struct deployment *deployment,
                                      const struct volume *wanted);

struct volume_mount {
    const struct volume *volume;
    const char *target;
    bool read_only;
    bool seed;
};
DECLARE_LIST(volume_mount_list, struct volume_mount);

struct volume_mount_list instance_volumes(struct arena *arena, const struct deployment *deployment,
                                          const struct instance *instance);

/* "service/index". */
const char *instance_label(struct arena *arena, const struct instance *instance);

bool deployment_has_containers(const struct deployment *deployment);

/* Whether the service is a one-shot, for which exit 0 is no failure. */
bool deployment_lets_end(const struct deployment *deployment, const char *service);
/* Whether every instance has completed. */
bool deployment_has_run_its_course(const struct deployment *deployment);

/* Fails if a host directory that holds its volumes is not mounted. */
MUST_CHECK bool deployment_check_roots(const struct context *ctx,
                                       const struct deployment *deployment, struct error *err);

/* Whether it has volumes, and the kernel limits the size of each. */
bool deployment_enforces_disk(const struct deployment *deployment);

/* Whether it owns a volume on an engine. */
bool deployment_has_volumes(const struct deployment *deployment);

/* Every part that it keeps in the blob store. */
struct part_list deployment_parts(struct arena *arena, const struct deployment *deployment);
