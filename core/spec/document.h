/*
 * A YAML or JSON file as a tree that remembers its lines.
 *
 * A scalar stays the text that was typed, and whoever reads a field decides what it means. So
 * `no`, `0755` and `1.10` are never a boolean, an octal number or 1.1 by accident.
 */
#pragma once

#include "util/error.h"
#include "util/text.h"

enum {
    DOCUMENT_SIZE_LIMIT = 1024 * 1024
};

enum node_kind {
    NODE_NULL,
    NODE_TEXT,
    NODE_LIST,
    NODE_MAP
};

struct node;
DECLARE_LIST(node_list, struct node);

struct node {
    enum node_kind kind;
    const char *text;
    struct node_list children;
    const char *key;  /* in its parent, if that is a map */
    const char *path; /* "services.web.ports[0]" */
    size_t line;
};

/*
 * Anchors and merge keys are resolved. Repeated keys, deep nesting and aliases that blow up are
 * refused. Fails with ERROR_INVALID, and says where in *line.
 */
MUST_CHECK bool document_parse(struct arena *arena, const char *text, struct node *root,
                               size_t *line, struct error *err);

/* NULL if `map` is NULL, or the key is absent. */
const struct node *node_member(const struct node *map, const char *key);
/* The same, where a null counts as absent. */
const struct node *node_get(const struct node *map, const char *key);

/* The line of the node at `path`, or of the nearest one above it. */
size_t document_line(const struct node *root, const char *path);
