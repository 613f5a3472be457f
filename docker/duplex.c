#include "docker/duplex.h"

#include <errno.h>
#include <inttypes.h>
#include <openssl/ssl.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>

#include "docker/http.h"
#include "docker/transport.h"
#include "util/units.h"

enum {
    BLOCK_SIZE = 256 * 1024,
    HEAD_LIMIT = 64 * 1024
};

struct duplex {
    struct engine *engine;
    CURL *easy;
    curl_socket_t fd;
    char detail[CURL_ERROR_SIZE];
    struct buffer block;
    struct bytes early; /* what arrived along with the head */
    struct buffer head;
    int64_t heard_at;
    bool send_failed;
};

void duplex_close(struct duplex **duplex)
{
    if (!*duplex)
        return;
    curl_easy_cleanup((*duplex)->easy);
    buffer_free(&(*duplex)->block);
    buffer_free(&(*duplex)->head);
    free(*duplex);
    *duplex = NULL;
}

int duplex_fd(const struct duplex *duplex)
{
    return duplex->fd;
}

static bool transfer_failed(struct duplex *duplex, CURLcode code, struct error *err)
{
    transport_error(duplex->engine, duplex->easy, code, duplex->detail, err);
    return false;
}

/* The engine resets a connection that it closes with input unread; all output has come by then. */
static bool was_reset(const struct duplex *duplex)
{
    /* libcurl describes only the first failure, which may have been that of a send. */
    return duplex->send_failed || text_contains(duplex->detail, "reset by peer");
}

bool duplex_receive(struct duplex *duplex, struct bytes *bytes, bool *ended, struct error *err)
{
    *bytes = duplex->early;
    *ended = false;
    duplex->early.length = 0;
    if (bytes->length)
        return true;
    char *block = buffer_reserve(&duplex->block, BLOCK_SIZE);
    size_t length = 0;
    duplex->detail[0] = '\0';
    CURLcode code = curl_easy_recv(duplex->easy, block, BLOCK_SIZE, &length);
    if (code == CURLE_AGAIN)
        return true;
    if (code != CURLE_OK && !was_reset(duplex))
        return transfer_failed(duplex, code, err);
    *bytes = (struct bytes){block, length};
    *ended = !length;
    duplex->heard_at = steady_clock();
    return true;
}

bool duplex_send(struct duplex *duplex, struct bytes *bytes)
{
    size_t sent = 0;
    CURLcode code = curl_easy_send(duplex->easy, bytes->data, bytes->length, &sent);
    bytes_take(bytes, sent);
    duplex->send_failed = code != CURLE_OK && code != CURLE_AGAIN;
    return code == CURLE_OK || code == CURLE_AGAIN;
}

static bool wait_for(struct duplex *duplex, short event, struct error *err)
{
    struct pollfd wait = {.fd = duplex->fd, .events = event};
    int ready;
    while ((ready = poll(&wait, 1, (int)min_i64(duplex->engine->timeout, INT32_MAX))) < 0 &&
           errno == EINTR)
        continue;
    return ready > 0 || fail(err, ERROR_ENGINE, "the engine at %s did not answer in time",
                             duplex->engine->endpoint.address);
}

void duplex_end_input(struct duplex *duplex)
{
    AUTO_ERROR(cause);
    struct curl_tlssessioninfo *tls = NULL;
    if (curl_easy_getinfo(duplex->easy, CURLINFO_TLS_SSL_PTR, &tls) != CURLE_OK || !tls ||
        tls->backend != CURLSSLBACKEND_OPENSSL || !tls->internals) {
        shutdown(duplex->fd, SHUT_WR);
        return;
    }
    while (SSL_shutdown(tls->internals) < 0 && SSL_want_write(tls->internals) &&
           wait_for(duplex, POLLOUT, &cause))
        continue;
}

bool duplex_check_alive(struct duplex *duplex, struct error *err)
{
    if (steady_clock() - duplex->heard_at < duplex->engine->timeout / 2)
        return true;
    duplex->heard_at = steady_clock();
    return engine_ping(duplex->engine, err);
}

static bool send_request(struct duplex *duplex, const char *path, json_object *body,
                         struct error *err)
{
    AUTO_FREE char *target = transport_path(duplex->engine, path);
    const char *json = body ? json_compact(body) : "";
    AUTO_FREE char *request =
        xasprintf("POST %s HTTP/1.1\r\nHost: %s\r\nUser-Agent: fred/" FRED_VERSION "\r\n"
                  "Connection: Upgrade\r\nUpgrade: tcp\r\nContent-Type: "
                  "application/json\r\nContent-Length: %zu\r\n\r\n%s",
                  target, text_or(duplex->engine->parts.host, "docker"), strlen(json), json);
    for (struct bytes left = text_bytes(request); left.length;) {
        if (!wait_for(duplex, POLLOUT, err))
            return false;
        if (!duplex_send(duplex, &left))
            return transfer_failed(duplex, CURLE_SEND_ERROR, err);
    }
    return true;
}

/* Adds to the head until it holds `mark` at or after `from`. */
static bool receive_until(struct duplex *duplex, size_t from, const char *mark, struct error *err)
{
    while (!strstr(buffer_text(&duplex->head) + from, mark)) {
        struct bytes bytes;
        bool ended;
        if (!duplex_receive(duplex, &bytes, &ended, err))
            return false;
        if (ended || duplex->head.length > HEAD_LIMIT)
            return transfer_failed(duplex, CURLE_GOT_NOTHING, err);
        buffer_add(&duplex->head, bytes.data, bytes.length);
        if (!bytes.length && !wait_for(duplex, POLLIN, err))
            return false;
    }
    return true;
}

static bool receive_head(struct duplex *duplex, long *status, struct error *err)
{
    static const char blank_line[] = "\r\n\r\n";
    if (!receive_until(duplex, 0, blank_line, err))
        return false;
    const char *head = buffer_text(&duplex->head);
    size_t length = (size_t)(strstr(head, blank_line) - head) + strlen(blank_line);
    *status = strtol(head + strcspn(head, " "), NULL, 10);
    if (*status == 101 || *status == 200) {
        duplex->early = (struct bytes){head + length, duplex->head.length - length};
        return true;
    }
    if (receive_until(duplex, length, "\n", err))
        transport_refusal(*status, buffer_text(&duplex->head) + length, err);
    return false;
}

static bool connect_only(struct duplex *duplex, const char *path, struct error *err)
{
    duplex->easy = transport_handle(duplex->engine, path, duplex->detail);
    SET_OPTION(duplex->easy, CURLOPT_CONNECT_ONLY, 1L);
    CURLcode code = curl_easy_perform(duplex->easy);
    if (code == CURLE_OK)
        code = curl_easy_getinfo(duplex->easy, CURLINFO_ACTIVESOCKET, &duplex->fd);
    return code == CURLE_OK || transfer_failed(duplex, code, err);
}

bool duplex_open(struct engine *engine, const char *path, json_object *body, struct duplex **duplex,
                 struct error *err)
{
    int64_t start = steady_clock();
    long status = 0;
    *duplex = xcalloc(1, sizeof(**duplex));
    (*duplex)->engine = engine;
    bool ok = connect_only(*duplex, path, err) && send_request(*duplex, path, body, err) &&
              receive_head(*duplex, &status, err);
    report(engine->reporter, REPORT_TRACE, "POST %s: %ld in %" PRId64 " ms", path, status,
           steady_clock() - start);
    if (!ok)
        duplex_close(duplex);
    return ok;
}
