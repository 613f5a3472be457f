/* Rules for single values. A rule_ function adds a fault at `path` if the value breaks it. */
#pragma once

#include "core/spec/spec.h"

enum {
    LONGEST_NAME = 63
};

/* The longest that a tenant may keep a stop, and so the reaper, waiting. */
#define LONGEST_TENANT_GRACE (2 * MINUTE)

/* The rule for the names of leases and snapshots. */
bool is_valid_name(const char *name);

/* Fails with ERROR_INVALID. `what` is "lease" or "snapshot". */
MUST_CHECK bool check_name(const char *what, const char *name, struct error *err);

/* Lower case, with at least `least_labels` labels. */
bool is_domain_name(const char *name, size_t least_labels);

/* "80", "80/TCP" or "53/udp" as "80/tcp"; NULL if it is none of these. */
const char *normal_port(struct arena *arena, const char *text);

void rule_resources(struct findings *f, const char *path, const struct resources *resources);
void rule_tenant(struct findings *f, const char *path, const char *tenant);
void rule_user(struct findings *f, const char *path, const char *user);
void rule_env(struct findings *f, const char *path, struct pair_list env);
void rule_labels(struct findings *f, const char *path, struct pair_list labels);
void rule_callback_url(struct findings *f, const char *path, const char *url);
void rule_text(struct findings *f, const char *path, struct string_list words);

/* Somewhere that a container may have something mounted. */
void rule_mount_point(struct findings *f, const char *path, const char *target);

/* Who wrote a spec decides what it may ask for. */
enum author {
    AUTHOR_OPERATOR,
    AUTHOR_TENANT
};

void rule_image(struct findings *f, const char *path, const struct config *config,
                enum author author, const char *image);
