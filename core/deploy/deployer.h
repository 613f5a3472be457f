/* The state of one deploy, shared by the files that carry out its steps. */
#pragma once

#include "core/deploy/deploy.h"

/* What a new container needs to know of its service's image. */
struct planned_image {
    const char *service;
    struct image image;
    struct string_list owned_paths;
};
DECLARE_LIST(planned_image_list, struct planned_image);

/* Layers that go straight into a container's upper directory. */
struct direct_layers {
    const char *container_name;
    struct part_list layers;
};
DECLARE_LIST(direct_layers_list, struct direct_layers);

struct deployer {
    const struct context *ctx;
    struct lease *lease;
    const struct deploy_request *request;
    struct deployment from;
    struct deployment *next; /* in the lease's intent */
    struct engine *engine;
    const struct engine_info *info;
    const char *network_id;
    struct planned_image_list images;
    struct direct_layers_list direct;
    const char *phrase; /* the callback's word for a failure of the step under way */
    int64_t placed_at;  /* on the steady clock; the user's timeout counts from then, or from the end
                           of a carry */
    bool may_be_committed;
};

/* plan.c: finds the images, and fills in the plans, instances and volumes of `next`. */
MUST_CHECK bool plan_deployment(struct deployer *d, struct error *err);
const struct planned_image *planned_image(const struct deployer *d, const char *service);

/* volumes.c */
struct wanted_volumes {
    struct string_list of_image;
    struct string_list writable;
};

void plan_volumes(struct deployer *d, const struct service_spec *service, struct service_plan *plan,
                  struct wanted_volumes wanted);
MUST_CHECK bool name_volumes(struct deployer *d, struct error *err);
MUST_CHECK bool make_volumes(struct deployer *d, struct error *err);

/* Whether the volume is new and empty, and so is to be seeded from the image. */
bool volume_is_blank(const struct deployer *d, const struct volume *volume);

/* After seeding, and once the old containers are stopped: sets owners and quotas. */
MUST_CHECK bool adjust_volumes(struct deployer *d, struct error *err);

/* create.c */
MUST_CHECK bool create_containers(struct deployer *d, struct error *err);
