/* What the files of docker/ share about reaching an engine. Not for other layers. */
#pragma once

#include <pthread.h>

#include "docker/engine.h"
#include "util/curl.h"

struct engine {
    struct arena arena;
    struct endpoint endpoint;
    struct endpoint_parts parts;
    struct ssh_tunnel *tunnel;
    struct reporter *reporter;
    int64_t timeout;
    int api_version;
    bool is_podman;

    pthread_mutex_t mutex;
    struct connection *idle;
    const struct engine_info *_Atomic info;
};

/* A multi handle, which keeps its socket open from one request to the next. */
struct connection {
    CURLM *multi;
    struct connection *next;
};

struct connection *connection_take(struct engine *engine);
void connection_give_back(struct engine *engine, struct connection *connection);
void connections_close(struct engine *engine);

/* `path` with the endpoint's prefix and the API version before it. */
char *transport_path(const struct engine *engine, const char *path);

/* A handle that reaches `path` on the engine. `detail` has CURL_ERROR_SIZE bytes. */
CURL *transport_handle(struct engine *engine, const char *path, char *detail);

/* Explains a failed transfer, with a hint. */
void transport_error(struct engine *engine, CURL *easy, CURLcode code, const char *detail,
                     struct error *err);

/* Turns a reply of 400 or above into an error. */
void transport_refusal(long status, const char *body, struct error *err);
