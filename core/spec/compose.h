/* Compose files: the part of the specification that makes sense for a lease. */
#pragma once

#include "core/spec/spec.h"

/*
 * Fills in the kind and the services, sized only where the file says so, and adds every fault and
 * warning to `f`. Relative paths, and `.env`, are looked for in `directory`.
 */
void compose_read(struct findings *f, const struct config *config, const struct node *document,
                  const char *directory, struct spec *spec);
