/* Reading the data of a file on disk, skipping its holes. */
#pragma once

#include "core/tree/tree.h"

struct extent_reader {
    int fd;        /* borrowed */
    int64_t start; /* where in `fd` the file begins */
    const struct tree_entry *entry;
    size_t extent;
    int64_t offset;
    struct buffer block;
};

/* Starts on another file, keeping the buffer. */
void extent_reader_begin(struct extent_reader *reader, int fd, int64_t start,
                         const struct tree_entry *entry);

/* A file that has shrunk ends early; sinks pad it to the size in its entry. */
MUST_CHECK bool extent_reader_next(struct extent_reader *reader, struct file_piece *piece,
                                   struct error *err);
