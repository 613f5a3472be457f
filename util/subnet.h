/* IP addresses and IPv4 ranges. */
#pragma once

#include "util/arena.h"

struct subnet {
    uint32_t address; /* the first, in host byte order */
    int bits;
};
DECLARE_LIST(subnet_list, struct subnet);

MUST_CHECK bool subnet_parse(const char *text, struct subnet *subnet);
const char *subnet_format(struct arena *arena, struct subnet subnet);
bool subnets_overlap(struct subnet a, struct subnet b);

/* The ranges that this host has a route to, the default route aside. */
struct subnet_list host_routes(struct arena *arena);

bool is_ip_address(const char *text);

struct resolver_address {
    const char *host; /* without brackets */
    const char *port;
};

/* "HOST:PORT", "[V6]:PORT", or either without a port for 53. */
MUST_CHECK bool resolver_address_parse(struct arena *arena, const char *text,
                                       struct resolver_address *address);
