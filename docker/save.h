/* Getting an image's layers and config out of the engine. */
#pragma once

#include "docker/engine.h"
#include "util/stream.h"

/* A stretch of the scratch file, as a stream. */
struct saved_file {
    struct reader reader;
    int fd;
    int64_t offset;
    int64_t size;
    char *block;
    const char *digest; /* by its name, which is one only from Docker 25 on */
};
DECLARE_LIST(saved_file_list, struct saved_file);

struct saved_image {
    const char *config;
    struct saved_file_list layers; /* lowest first; each a tar, perhaps gzipped, to be read once */
};

/* The engine says which file is which only at the end, so all of it goes to `scratch_fd` first. */
MUST_CHECK bool image_save(struct engine *engine, struct arena *arena, const char *name,
                           int scratch_fd, struct saved_image *saved, struct error *err);
