/* Registry logins, from where `docker login` keeps them. Not for other layers. */
#pragma once

#include "util/arena.h"
#include "util/error.h"

/* The X-Registry-Auth header for `registry`, or NULL if there is no login for it. */
MUST_CHECK bool registry_auth_header(struct arena *arena, const char *registry, const char **header,
                                     struct error *err);
