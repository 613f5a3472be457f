/* Going straight to the engine's files and processes, when it runs on this host. */
#pragma once

#include "core/context.h"
#include "docker/container.h"

/*
 * Sets *why_not to NULL if the paths that the engine names are, provably, the same directories
 * here, and fred may use them; otherwise to the reason.
 */
MUST_CHECK bool local_access(const struct context *ctx, struct engine *engine, const char **why_not,
                             struct error *err);

/* With userns-remap, a directory that root made on the host is nobody's in a container. */
MUST_CHECK bool give_to_container_root(const struct engine_info *info, const char *path,
                                       struct error *err);

/* Whether the process with this ID on this host is in the container. */
bool local_process_is_in(int64_t pid, const char *container_id);

/*
 * The directory that holds exactly the changes to a running container's root filesystem, as a
 * path on the engine's host; NULL if there is none, or it cannot be known.
 */
const char *find_upper_directory(const struct context *ctx, const struct engine_info *info,
                                 const struct container *container);
