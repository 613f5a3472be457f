#include "docker/transport.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "docker/ssh.h"

enum {
    LONGEST_CONNECT = 5000
};

struct connection *connection_take(struct engine *engine)
{
    pthread_mutex_lock(&engine->mutex);
    struct connection *connection = engine->idle;
    if (connection)
        engine->idle = connection->next;
    pthread_mutex_unlock(&engine->mutex);
    if (!connection) {
        connection = xcalloc(1, sizeof(*connection));
        connection->multi = curl_multi_handle_new();
    }
    return connection;
}

void connection_give_back(struct engine *engine, struct connection *connection)
{
    pthread_mutex_lock(&engine->mutex);
    connection->next = engine->idle;
    engine->idle = connection;
    pthread_mutex_unlock(&engine->mutex);
}

void connections_close(struct engine *engine)
{
    while (engine->idle) {
        struct connection *connection = engine->idle;
        engine->idle = connection->next;
        curl_multi_cleanup(connection->multi);
        free(connection);
    }
}

char *transport_path(const struct engine *engine, const char *path)
{
    const char *prefix = engine->parts.scheme == SCHEME_TCP ? text_or(engine->parts.path, "") : "";
    if (!engine->api_version)
        return xasprintf("%s%s", prefix, path);
    return xasprintf("%s/v1.%d%s", prefix, engine->api_version, path);
}

static void use_tls(CURL *easy, const struct endpoint *endpoint)
{
    SET_OPTION(easy, CURLOPT_SSL_VERIFYPEER, endpoint->skip_verify ? 0L : 1L);
    SET_OPTION(easy, CURLOPT_SSL_VERIFYHOST, endpoint->skip_verify ? 0L : 2L);
    SET_OPTION(easy, CURLOPT_SSLCERT, endpoint->cert_file);
    SET_OPTION(easy, CURLOPT_SSLKEY, endpoint->key_file);
    if (endpoint->ca_file) {
        SET_OPTION(easy, CURLOPT_CAINFO, endpoint->ca_file);
        /* Otherwise the system's authorities stay trusted beside the one that was named. */
        SET_OPTION(easy, CURLOPT_CAPATH, (const char *)NULL);
    }
}

static char *url_of(const struct engine *engine, const char *path)
{
    AUTO_FREE char *full = transport_path(engine, path);
    if (engine->parts.scheme != SCHEME_TCP)
        return xasprintf("http://docker%s", full);
    return xasprintf("%s://%s:%s%s", engine->endpoint.tls ? "https" : "http", engine->parts.host,
                     engine->parts.port, full);
}

CURL *transport_handle(struct engine *engine, const char *path, char *detail)
{
    CURL *easy = curl_handle_new();
    AUTO_FREE char *url = url_of(engine, path);
    SET_OPTION(easy, CURLOPT_URL, url);
    SET_OPTION(easy, CURLOPT_ERRORBUFFER, detail);
    SET_OPTION(easy, CURLOPT_PATH_AS_IS, 1L);
    SET_OPTION(easy, CURLOPT_HTTP_VERSION, (long)CURL_HTTP_VERSION_1_1);
    /* A host that is cut off answers nothing, and should not take long to be found so. */
    SET_OPTION(easy, CURLOPT_CONNECTTIMEOUT_MS, (long)min_i64(engine->timeout, LONGEST_CONNECT));
    if (engine->parts.scheme == SCHEME_TCP) {
        SET_OPTION(easy, CURLOPT_TCP_KEEPALIVE, 1L);
        use_tls(easy, &engine->endpoint);
    } else if (engine->tunnel) {
        SET_OPTION(easy, CURLOPT_ABSTRACT_UNIX_SOCKET, ssh_tunnel_socket(engine->tunnel));
    } else {
        SET_OPTION(easy, CURLOPT_UNIX_SOCKET_PATH, engine->parts.path);
    }
    return easy;
}

static void explain_unreachable(const struct engine *engine, int reason, struct error *err)
{
    if (engine->tunnel)
        error_hint(err, "check that `ssh %s docker version` works", engine->parts.host);
    else if (engine->parts.scheme == SCHEME_UNIX && (reason == EACCES || reason == EPERM))
        error_hint(err, "join the group that owns the socket (`sudo usermod -aG docker $USER`, "
                        "then log in again), or use sudo");
    else if (engine->parts.scheme == SCHEME_UNIX)
        error_hint(err, "start Docker (`sudo systemctl start docker`), or name another engine with "
                        "-H or DOCKER_HOST");
    else if (engine->endpoint.tls)
        error_hint(err,
                   "check the address, and the ca.pem, cert.pem and key.pem in DOCKER_CERT_PATH");
    else
        error_hint(err, "check the address; set DOCKER_TLS_VERIFY=1 if the engine uses TLS");
}

void transport_error(struct engine *engine, CURL *easy, CURLcode code, const char *detail,
                     struct error *err)
{
    AUTO_ARENA(arena);
    long reason = 0;
    const char *why = text_or(detail, curl_easy_strerror(code));
    if (code == CURLE_COULDNT_CONNECT &&
        curl_easy_getinfo(easy, CURLINFO_OS_ERRNO, &reason) == CURLE_OK && reason)
        why = strerror((int)reason);
    if (engine->tunnel)
        why = text_or(ssh_tunnel_complaint(engine->tunnel, &arena), why);
    if (engine->api_version && code != CURLE_COULDNT_CONNECT) {
        error_set(err, ERROR_ENGINE, "lost the connection to the engine at %s: %s",
                  engine->endpoint.address, why);
        return;
    }
    error_set(err, ERROR_ENGINE, "cannot reach the engine at %s: %s", engine->endpoint.address,
              why);
    explain_unreachable(engine, (int)reason, err);
}

static enum error_kind refusal_kind(long status, const char *message)
{
    if (strcasestr(message, "no space left on device") || strcasestr(message, "quota exceeded"))
        return ERROR_TOO_LARGE;
    if (status == 404)
        return ERROR_NOT_FOUND;
    bool is_swarm_down = (status == 503 && strcasestr(message, "swarm")) ||
                         text_contains(message, "swarm does not have a leader");
    if (status == 502 || status == 504 || is_swarm_down)
        return ERROR_ENGINE;
    return status == 409 ? ERROR_CONFLICT : ERROR_FAILED;
}

void transport_refusal(long status, const char *body, struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_JSON json_object *json = json_tokener_parse(body);
    const char *message = text_trim(&arena, text_or(json_get_text(json, "message"), body));
    if (!*message)
        message = arena_printf(&arena, "the engine answered with status %ld", status);
    error_set(err, refusal_kind(status, message), "%.2000s", message);
}
