/* What the files that read a Compose file share. */
#pragma once

#include "core/spec/spec.h"
#include "core/spec/variables.h"

struct compose {
    struct findings *f;
    const struct node *document; /* with its variables expanded */
    const char *directory;
    struct variables variables;
};

/* As field_object(), but x- keys pass, and the others are refused as unsupported. */
bool compose_object(struct compose *c, const struct node *node, struct string_list known);

/* A list, or one value that stands for a list of one. */
struct node_list compose_items(struct compose *c, const struct node *node);

/* A path on the host, made absolute. */
const char *compose_path(struct compose *c, const char *path);

void compose_read_ports(struct compose *c, const struct node *node, struct port_spec_list *ports);
void compose_read_expose(struct compose *c, const struct node *node, struct service_spec *service);
void compose_read_volumes(struct compose *c, const struct node *node, struct service_spec *service);
void compose_read_tmpfs(struct compose *c, const struct node *node, struct service_spec *service);
void compose_read_secrets(struct compose *c, const struct node *node, struct service_spec *service);
