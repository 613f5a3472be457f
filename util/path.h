/* Paths as text. Only path_absolute() and home_directory() look at the system. */
#pragma once

#include "util/arena.h"

/* Drops ".", repeated and trailing slashes, and resolves ".." where it can. */
const char *path_clean(struct arena *arena, const char *path);

/* `path` if it is absolute, and otherwise below `base`; cleaned. */
const char *path_resolve(struct arena *arena, const char *base, const char *path);

/* `path` resolved against the working directory. */
const char *path_absolute(struct arena *arena, const char *path);

/* HOME, or else what the user database says, since cron may set no variables. */
const char *home_directory(void);

const char *path_parent(struct arena *arena, const char *path);
const char *path_last(const char *path);

/* The rest of the clean `path` below `directory`: "" if they are equal, NULL if it is outside. */
const char *path_within(const char *path, const char *directory);
