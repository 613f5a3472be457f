/* The differences between two trees that are in tree order. */
#pragma once

#include "core/tree/tree.h"

enum change {
    CHANGE_ADDED,
    CHANGE_CHANGED,
    CHANGE_DELETED
};

struct change_sink {
    bool (*add)(struct change_sink *self, enum change change, const char *path, struct error *err);
};

/*
 * Either may be NULL, for no tree. A directory's time is not compared: it moves with every entry
 * that comes or goes. With `whiteouts_count`, a whiteout on one side only is a deletion undone or
 * done; otherwise it is as if nothing were there.
 */
MUST_CHECK bool tree_compare(struct tree_source *before, struct tree_source *after,
                             bool whiteouts_count, struct change_sink *sink, struct error *err);
