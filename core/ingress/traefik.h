/* The labels that make Traefik route to a lease. */
#pragma once

#include "core/context.h"
#include "core/spec/spec.h"

/* `index` is negative for a service that is not scaled. */
const char *ingress_subdomain(struct arena *arena, const char *lease, const char *service,
                              int64_t index);

/* With ingress off, takes the custom domains out of a stored spec, and says so. */
void drop_unroutable_domains(const struct context *ctx, struct spec *spec);

struct route {
    const char *lease;
    const struct service_spec *service;
    int64_t index;
    const char *network;
    bool with_domain;
};

/*
 * Adds the labels, if ingress is on and the service has a TCP port. Returns the instance's name, or
 * NULL.
 */
const char *ingress_add_labels(struct arena *arena, const struct ingress_config *ingress,
                               const struct route *route, struct pair_list *labels);
