/* Where the config and the state are when nobody says. */
#pragma once

#include "util/arena.h"

/* The first of the default config files that exists, or NULL. */
const char *default_config_file(struct arena *arena);
const char *default_state_directory(struct arena *arena);
