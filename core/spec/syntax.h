/* The one-line ways to write a port or a mount, for flags and Compose files. */
#pragma once

#include "core/spec/spec.h"

/* A port mapping as it was written. What was left out is NULL. */
struct port_mapping {
    const char *host_ip;
    const char *published;
    const char *target;
    const char *protocol;
};

/* Splits "[[IP:]HOSTPORT:]PORT[/PROTOCOL]", where an IPv6 address is in brackets. */
struct port_mapping port_mapping_split(struct arena *arena, const char *text);

/* The same text, with single ports only. */
MUST_CHECK bool parse_port_option(struct arena *arena, const char *text, struct port_spec *port,
                                  struct error *err);
/* "type=bind|image,src=…,dst=…[,ro]". */
MUST_CHECK bool parse_mount_option(struct arena *arena, const char *text, struct mount_spec *mount,
                                   struct error *err);
