/* Trees from and to tar streams. */
#pragma once

#include "core/tree/tree.h"
#include "docker/engine.h"

struct tar_source_options {
    enum tree_dialect dialect;
    bool drop_first_name; /* the engine puts everything below the name that was asked for */
    bool may_be_gzipped;
    bool drop_host_xattrs;
    struct id_offsets offsets; /* taken off the owners that are at least as high */
};

/* Paths are cleaned; one that leads above the root is ERROR_CORRUPT. `from` is only borrowed. */
struct tree_source *tar_source(struct reader *from, struct tar_source_options options);

struct tar_sink_options {
    const char *root_name; /* NULL is "." */
    struct owner_rule owner;
    bool omit_root;
    bool leave_open; /* write no end marker, so that another tree can follow */
};

/* Deletions are written as TREE_LAYER. Each entry reaches `to` whole before `add` returns. */
struct tree_sink *tar_sink(struct writer *to, struct tar_sink_options options);
