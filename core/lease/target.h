/* LEASE[/SERVICE[/INDEX]], and getting at the container that it names. */
#pragma once

#include "core/lease/activity.h"
#include "core/lease/record.h"

struct target {
    const char *lease;
    const char *service; /* NULL if not named */
    int64_t index;       /* -1 if not named */
};

MUST_CHECK bool target_parse(struct arena *arena, const char *text, struct target *target,
                             struct error *err);

/*
 * Every instance that the target covers. A service or index that is not there is ERROR_NOT_FOUND.
 */
MUST_CHECK bool target_instances(struct arena *arena, const struct deployment *deployment,
                                 const struct target *target, struct instance_list *instances,
                                 struct error *err);

/* The first of them; the service must be named if there are several. */
MUST_CHECK bool target_instance(struct arena *arena, const struct deployment *deployment,
                                const struct target *target, struct instance *instance,
                                struct error *err);

/* A container that is in use. It holds no lock that would keep `rm` out. */
struct use {
    struct activity activity;
    struct lease lease;
    struct instance instance;
    const struct service_spec *service;
    const struct service_plan *plan;
    struct engine *engine;
};

void use_end(struct use *use);
#define AUTO_USE(name) CLEANUP(use_end) struct use name = {.activity = {-1}}

/* Where the container's own command starts. */
const char *use_workdir(const struct use *use);

/* Waits for an operation under way on the lease, and starts it if it was stopped for idleness. */
MUST_CHECK bool use_begin(const struct context *ctx, const struct target *target, struct use *use,
                          struct error *err);

/* The same, for a caller that has begun use->activity itself. */
MUST_CHECK bool use_attach(const struct context *ctx, const struct target *target, struct use *use,
                           struct error *err);

/* After the engine refused: waits for whoever holds the lease, and looks at it afresh. */
MUST_CHECK bool use_refresh(const struct context *ctx, const struct target *target, struct use *use,
                            struct error *err);

/* Fails with ERROR_CONFLICT, saying why the container does not run and what to do. */
MUST_CHECK bool fail_not_running(const struct context *ctx, const struct use *use,
                                 struct error *err);
