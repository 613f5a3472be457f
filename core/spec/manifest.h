/*
 * Manifests. Their author may be hostile, so they have no words for anything that loosens a lease.
 */
#pragma once

#include "core/spec/spec.h"

/* Fills in the kind and the services, unsized, and adds every fault to `f`. */
void manifest_read(struct findings *f, const struct config *config, const struct node *document,
                   struct spec *spec);
