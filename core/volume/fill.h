/* Writing into a volume that no container is using: directly, or else through the engine. */
#pragma once

#include "core/volume/volume.h"

/* Unpacks volume->content into the empty volume. With `durable`, also syncs it where it can. */
MUST_CHECK bool volume_fill(const struct volume_access *access, const struct volume *volume,
                            bool durable, struct error *err);

/* Unpacks any tree into it. */
MUST_CHECK bool volume_fill_from(const struct volume_access *access, const struct volume *volume,
                                 struct tree_source *source, struct error *err);

/* Gives the volume's root, and nothing in it, to volume->uid and volume->gid. */
MUST_CHECK bool volume_give_root(const struct volume_access *access, const struct volume *volume,
                                 struct error *err);
