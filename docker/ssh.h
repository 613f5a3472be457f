/*
 * Connections to an engine through the user's own ssh. Each is one ssh process that runs
 * `docker system dial-stdio`; all of them share one login.
 */
#pragma once

#include "docker/endpoint.h"

struct ssh_tunnel;

/* `parts` must outlive the tunnel. */
struct ssh_tunnel *ssh_tunnel_new(const struct endpoint_parts *parts, int64_t timeout);

/* Call once the connections are closed. */
void ssh_tunnel_free(struct ssh_tunnel *tunnel);

/*
 * The abstract unix socket at which this process gets such a connection. libcurl cannot just be
 * handed one: 7.88 connects even a socket that it is told is connected.
 */
const char *ssh_tunnel_socket(const struct ssh_tunnel *tunnel);

/* The last thing that ssh complained of, or NULL. */
const char *ssh_tunnel_complaint(struct ssh_tunnel *tunnel, struct arena *arena);
