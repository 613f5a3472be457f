/* Two layers as one that has the same effect. */
#pragma once

#include "core/tree/tree.h"

/* Both are in tree order, and so is the result. Takes over all three. */
struct tree_source *overlay_source(struct tree_source *lower, struct tree_source *upper,
                                   int scratch_fd);

/*
 * `layer` with a whiteout added for each of `paths` that it says nothing about. Takes over `layer`;
 * `paths` are in tree order, and borrowed.
 */
struct tree_source *with_deletions(struct tree_source *layer, const char *const *paths,
                                   size_t count);
