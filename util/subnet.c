#include "util/subnet.h"

#include <arpa/inet.h>
#include <stdlib.h>
#include <string.h>

#include "util/file.h"
#include "util/units.h"

static uint32_t mask_of(int bits)
{
    return bits ? UINT32_MAX << (32 - bits) : 0;
}

bool subnet_parse(const char *text, struct subnet *subnet)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(cause);
    const char *address;
    const char *length;
    struct in_addr parsed;
    int64_t bits;
    if (!text_cut(&arena, text, '/', &address, &length) ||
        inet_pton(AF_INET, address, &parsed) != 1 || !parse_integer(length, 0, 32, &bits, &cause))
        return false;
    *subnet = (struct subnet){ntohl(parsed.s_addr) & mask_of((int)bits), (int)bits};
    return true;
}

const char *subnet_format(struct arena *arena, struct subnet subnet)
{
    uint32_t a = subnet.address;
    return arena_printf(arena, "%u.%u.%u.%u/%d", a >> 24, a >> 16 & 0xff, a >> 8 & 0xff, a & 0xff,
                        subnet.bits);
}

bool subnets_overlap(struct subnet a, struct subnet b)
{
    return !((a.address ^ b.address) & mask_of(a.bits < b.bits ? a.bits : b.bits));
}

struct subnet_list host_routes(struct arena *arena)
{
    /* A VPN takes over the default route with two halves, which say nothing of what is in use. */
    enum {
        DESTINATION = 1,
        MASK = 7,
        WIDEST_REAL_ROUTE = 8
    };
    struct subnet_list routes = {0};
    struct string_list lines =
        text_split(arena, text_or(file_peek(arena, "/proc/net/route"), ""), '\n');
    for (size_t i = 1; i < lines.count; i++) {
        struct string_list columns = text_split(arena, lines.items[i], '\t');
        int bits =
            columns.count > MASK ? __builtin_popcountl(strtoul(columns.items[MASK], NULL, 16)) : 0;
        if (bits >= WIDEST_REAL_ROUTE)
            *APPEND(arena, routes) = (struct subnet){
                ntohl((uint32_t)strtoul(columns.items[DESTINATION], NULL, 16)), bits};
    }
    return routes;
}

bool is_ip_address(const char *text)
{
    struct in6_addr parsed;
    return inet_pton(AF_INET, text, &parsed) == 1 || inet_pton(AF_INET6, text, &parsed) == 1;
}

bool resolver_address_parse(struct arena *arena, const char *text, struct resolver_address *address)
{
    AUTO_ERROR(cause);
    const char *colon = strrchr(text, ':');
    bool has_port = colon && !strchr(colon, ']') && !is_ip_address(text);
    const char *host = has_port ? arena_strndup(arena, text, (size_t)(colon - text)) : text;
    int64_t port;
    address->host = *host == '[' ? arena_strndup(arena, host + 1, strcspn(host + 1, "]")) : host;
    address->port = has_port ? colon + 1 : "53";
    return text_made_of(address->host, ALPHANUMERIC ".-:") &&
           parse_integer(address->port, 1, UINT16_MAX, &port, &cause);
}
