/* Where a copy lands, whichever way it goes. */
#pragma once

#include "util/arena.h"
#include "util/error.h"

enum path_kind {
    PATH_MISSING,
    PATH_DIRECTORY,
    PATH_OTHER
};

struct copy_end {
    const char *given; /* as it was typed */
    enum path_kind kind;
};

/*
 * Sets *name to what the source is called inside the destination, or to NULL if it becomes, or is
 * merged into, the destination itself. `into` says that the destination has to be a directory.
 */
MUST_CHECK bool copy_landing(struct arena *arena, struct copy_end source,
                             struct copy_end destination, bool into, const char **name,
                             struct error *err);

/* Whether the path ends in "/" or "/.", and so names a directory even if it is a link to one. */
bool names_a_directory(const char *path);
