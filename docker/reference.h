/* Image references: [REGISTRY/]PATH[:TAG][@DIGEST], or 12 or more digits of an image ID. */
#pragma once

#include "util/arena.h"
#include "util/error.h"

struct reference {
    const char *registry;   /* "docker.io" if none was named; NULL for an ID */
    const char *repository; /* with its registry: "docker.io/library/debian" */
    const char *tag;        /* "latest" if there is neither tag nor digest */
    const char *digest;
};

/* The engine would take a name such as "db" for the start of some image's ID; this it cannot. */
const char *reference_unambiguous(struct arena *arena, const char *text);

/* Fails with ERROR_INVALID. */
MUST_CHECK bool reference_parse(struct arena *arena, const char *text, struct reference *reference,
                                struct error *err);
