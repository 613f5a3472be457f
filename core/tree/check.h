/* Making sure that a stream of entries really is a tree. */
#pragma once

#include "core/tree/tree.h"

/*
 * Passes `source` on, and takes it over. Fails with ERROR_CORRUPT at an entry that is out of tree
 * order, is not in a directory of the tree (so: is behind a link), or has a host's attribute.
 */
struct tree_source *checked_source(struct tree_source *source);
