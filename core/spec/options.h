/* What the operator's flags change in a spec. A zeroed struct changes nothing. */
#pragma once

#include "core/spec/spec.h"

enum root_mode {
    ROOT_UNCHANGED,
    ROOT_READ_ONLY,
    ROOT_WRITABLE
};

/* In the pair lists that are keyed by service, the key is NULL if no service was named. */
struct spec_options {
    struct pair_list images;

    struct pair_list skus;
    struct resources resources;
    bool sets_disk;
    int64_t pids;
    struct pair_list scales;

    int64_t ttl;
    int64_t idle;
    enum choice retain_on_expiry;

    const char *tenant;
    struct pair_list labels;
    const char *callback_url;
    struct pair_list domains;

    struct pair_list env;
    const char *user;
    const char *workdir;
    struct port_spec_list ports;
    struct mount_spec_list mounts;
    struct pair_list volumes;
    enum choice network;
    enum root_mode root;

    struct string_list constraints;
};

void spec_apply_options(struct findings *f, const struct config *config,
                        const struct spec_options *options, struct spec *spec);
