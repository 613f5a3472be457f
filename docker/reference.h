/* Image references: [REGISTRY/]PATH[:TAG][@DIGEST], or an image ID. */
#pragma once

#include "util/arena.h"
#include "util/error.h"

struct reference {
    const char *registry;   /* "docker.io" if none was named; NULL for an ID */
    const char *repository; /* with its registry: "docker.io/library/debian" */
    const char *tag;        /* "latest" if there is neither tag nor digest */
    const char *digest;
};

/* Fails with ERROR_INVALID. */
MUST_CHECK bool reference_parse(struct arena *arena, const char *text, struct reference *reference,
                                struct error *err);
