/* Copying between the host and a container, by the path rules of `docker cp`. */
#pragma once

#include "core/lease/target.h"

struct copy_request {
    struct string_list sources; /* one that ends in "/." stands for its content */
    const char *destination;
    bool keep_owners;
    bool follow_links; /* of the sources themselves */
    int stream;        /* the descriptor that "-" stands for: a tar */
};

/* Files become the container user's. Missing parents of the destination are made. */
MUST_CHECK bool copy_in(const struct context *ctx, const struct use *use,
                        const struct copy_request *request, struct error *err);

/* Files become the caller's. Nothing is written outside the destination. */
MUST_CHECK bool copy_out(const struct context *ctx, const struct use *use,
                         const struct copy_request *request, struct error *err);

/* Where `path` on the host leads just now, as far as it exists. */
const char *copy_real_path(struct arena *arena, const char *path);

/* ERROR_NOT_FOUND if the host has nothing at `path`. */
MUST_CHECK bool copy_check_source(const char *path, struct error *err);
