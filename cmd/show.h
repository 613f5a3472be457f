/*
 * Leases and snapshots, for a person and as JSON. No environment value or callback address is ever
 * shown.
 */
#pragma once

#include "cmd/table.h"
#include "cmd/verbs.h"
#include "core/reap/survey.h"
#include "core/snapshot/snapshot.h"

/* The view of a lease that has just been deployed, and so needs no look at the engine. */
struct lease_view fresh_view(struct arena *arena, const struct lease *lease);

/* Loads the lease and looks at its engine. That the engine is down shows only in the view. */
MUST_CHECK bool view_lease(struct invocation *call, const char *name, struct survey *survey,
                           struct lease_view *view, struct error *err);

/* What failed, if it has. */
const char *view_last_error(const struct lease_view *view);

/* NULL if it has no container; "unknown" if the engine could not be asked. */
const char *view_instance_status(const struct lease_view *view, const struct instance *instance);
struct port_binding_list view_instance_ports(struct arena *arena, const struct lease_view *view,
                                             const struct instance *instance);

/* "host:port", as it is reached from here. */
const char *port_address(const struct context *ctx, const struct site *site,
                         const struct port_binding *binding);
const char *port_host(const struct context *ctx, const struct site *site,
                      const struct port_binding *binding);

enum colour status_colour(enum status status);

/* "in 2h", "3d ago", or "never" for 0. */
const char *relative_time(struct arena *arena, int64_t time);

/* "KEY=VALUE,..." */
const char *join_pairs(struct arena *arena, struct pair_list pairs);

/* The services' images, each once. */
const char *spec_images(struct arena *arena, const struct spec *spec);

json_object *lease_json(const struct context *ctx, const struct lease_view *view);
void add_lease_details(json_object *json, const struct lease *lease);
json_object *snapshot_json(const struct context *ctx, const struct snapshot *snapshot);
void add_snapshot_details(struct arena *arena, json_object *json, const struct snapshot *snapshot);
json_object *spec_public_json(const struct spec *spec);
json_object *findings_json(const struct findings *f);

void describe_lease(struct invocation *call, const struct lease_view *view);
void describe_snapshot(struct invocation *call, const struct snapshot *snapshot);

/* As the result of a command: the name, or all of it as JSON. */
void print_lease_result(struct invocation *call, const struct lease *lease);
void print_snapshot_result(struct invocation *call, const struct snapshot *snapshot);
