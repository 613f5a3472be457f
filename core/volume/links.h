/* Keeping a symlink that a container planted from redirecting a later mount. */
#pragma once

#include "core/volume/volume.h"

/* Fails if the relative `path` in the volume passes through a symlink. */
MUST_CHECK bool volume_check_no_links(const struct volume_access *access,
                                      const struct volume *volume, const char *path,
                                      struct error *err);
