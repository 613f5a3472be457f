/* Where an engine is and how to talk to it, found the way the docker CLI finds it. */
#pragma once

#include "util/error.h"
#include "util/json.h"

struct endpoint {
    const char
        *address; /* unix:///PATH, tcp://HOST:PORT[/PREFIX] or ssh://[USER@]HOST[:PORT][/SOCKET] */
    bool tls;
    bool skip_verify;
    const char *ca_file;
    const char *cert_file;
    const char *key_file;
};

struct endpoint endpoint_copy(struct arena *arena, const struct endpoint *endpoint);

enum endpoint_scheme {
    SCHEME_UNIX,
    SCHEME_TCP,
    SCHEME_SSH
};

struct endpoint_parts {
    enum endpoint_scheme scheme;
    const char *user;
    const char *host; /* an IPv6 address keeps its brackets */
    const char *port;
    const char *path;
};

/* Fails with ERROR_INVALID. */
MUST_CHECK bool endpoint_parse(struct arena *arena, const char *address,
                               struct endpoint_parts *parts, struct error *err);

bool endpoint_is_context(struct arena *arena, const char *host);

/* The endpoint for `host`, an address or the name of a Docker context. */
MUST_CHECK bool endpoint_from_host(struct arena *arena, const char *host, struct endpoint *endpoint,
                                   struct error *err);

/* DOCKER_HOST, then the current Docker context, then the first of the usual sockets that exists. */
MUST_CHECK bool endpoint_discover(struct arena *arena, struct endpoint *endpoint,
                                  struct error *err);

/* Loads the docker CLI's config.json; *config is NULL if there is none. */
MUST_CHECK bool docker_config_read(json_object **config, struct error *err);
