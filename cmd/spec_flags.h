/* The options that describe a lease, shared by provision, run, restore and update. */
#pragma once

#include "cmd/verbs.h"
#include "core/deploy/deploy.h"
#include "core/spec/build.h"

extern const struct option option_manifest, option_compose, option_sku, option_cpus, option_memory,
    option_disk, option_pids, option_scale, option_ttl, option_idle, option_on_expiry,
    option_wait_capacity, option_ready_timeout, option_tenant, option_label, option_callback_url,
    option_domain, option_env, option_env_file, option_user, option_workdir, option_publish,
    option_mount, option_network, option_read_only, option_writable, option_pull, option_volume,
    option_constraint, option_share_mounts;

#define SIZE_OPTIONS &option_sku, &option_cpus, &option_memory, &option_disk, &option_pids
#define PROCESS_OPTIONS &option_env, &option_env_file, &option_user, &option_workdir
#define CONTAINER_OPTIONS                                                             \
    PROCESS_OPTIONS, &option_publish, &option_mount, &option_volume, &option_network, \
        &option_read_only, &option_writable, &option_pull

/* Reads whichever of them were given. */
MUST_CHECK bool read_spec_options(const struct invocation *call, struct spec_options *options,
                                  struct error *err);
struct deploy_options read_deploy_options(const struct arguments *args);

/* Files first, then -e, as with docker. */
MUST_CHECK bool read_environment(const struct arguments *args, struct pair_list *env,
                                 struct error *err);

/* The values of an option that is "[SERVICE=]VALUE". */
struct pair_list option_by_service(const struct arguments *args, const struct option *option);

/* False if neither -f nor --compose was given. */
bool read_file_description(const struct arguments *args, struct description *description);

/* With an explicit --disk, says so if nothing will enforce it. */
void warn_if_disk_is_not_enforced(const struct invocation *call, const struct lease *lease);
