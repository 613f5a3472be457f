#include "docker/http.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "docker/transport.h"
#include "util/interrupt.h"
#include "util/units.h"

enum {
    TRANSFER_BUFFER = 256 * 1024,
    POLL_SLICE = 100
};

struct exchange {
    struct arena arena;
    struct engine *engine;
    struct request request;
    struct connection *connection;
    CURL *easy;
    struct curl_slist *request_headers;
    char detail[CURL_ERROR_SIZE];

    struct writer writer;
    struct bytes unsent;
    bool body_ended;
    bool sending_paused;

    long status; /* 0 until the head is complete */
    struct pair_list headers;
    struct reader reader;
    struct buffer received;
    struct buffer lent;
    struct bytes unparsed; /* the part of `lent` that exchange_next_object() has yet to read */
    bool finished;
    CURLcode result;

    int64_t started_at;
    int64_t heard_at;
    int64_t pinged_at;
};

int64_t slow_timeout(const struct engine *engine)
{
    return 60 * engine->timeout;
}

static size_t on_header(char *line, size_t size, size_t count, void *data)
{
    struct exchange *x = data;
    const char *name;
    const char *value;
    const char *text = text_trim(&x->arena, arena_strndup(&x->arena, line, size * count));
    long status = 0;
    if (text_cut(&x->arena, text, ':', &name, &value))
        pairs_set(&x->arena, &x->headers, text_lower(&x->arena, name), text_trim(&x->arena, value));
    else if (!*text && curl_easy_getinfo(x->easy, CURLINFO_RESPONSE_CODE, &status) == CURLE_OK &&
             status >= 200)
        x->status = status;
    x->heard_at = steady_clock();
    return size * count;
}

static size_t on_data(char *bytes, size_t size, size_t count, void *data)
{
    struct exchange *x = data;
    buffer_add(&x->received, bytes, size * count);
    x->heard_at = steady_clock();
    return size * count;
}

static size_t on_send(char *to, size_t size, size_t count, void *data)
{
    struct exchange *x = data;
    if (!x->unsent.length) {
        x->sending_paused = !x->body_ended;
        return x->body_ended ? 0 : CURL_READFUNC_PAUSE;
    }
    size_t length = min_size(size * count, x->unsent.length);
    memcpy(to, x->unsent.data, length);
    bytes_take(&x->unsent, length);
    x->heard_at = steady_clock();
    return length;
}

static void advance(struct exchange *x)
{
    int count;
    if (curl_multi_perform(x->connection->multi, &count) != CURLM_OK) {
        x->finished = true;
        x->result = CURLE_RECV_ERROR;
    }
    const CURLMsg *message = curl_multi_info_read(x->connection->multi, &count);
    if (message) {
        x->finished = true;
        x->result = message->data.result;
    }
}

static bool check_silence(struct exchange *x, struct error *err)
{
    int64_t now = steady_clock();
    int64_t limit = x->request.timeout ? x->request.timeout : x->engine->timeout;
    if (limit != NEVER && now - x->heard_at >= limit) {
        error_set(err, ERROR_ENGINE, "the engine at %s did not answer within %s",
                  x->engine->endpoint.address, format_duration(&x->arena, limit));
        return fail_hint(
            err, "see whether `docker ps` answers; engine_timeout in the config sets the limit");
    }
    if (limit == x->engine->timeout ||
        now - max_i64(x->heard_at, x->pinged_at) < x->engine->timeout / 2)
        return true;
    x->pinged_at = now;
    return engine_ping(x->engine, err);
}

/*
 * Runs the transfer until `condition` holds, it ends, or the steady clock reaches `until` (not 0).
 */
static bool drive(struct exchange *x, bool (*condition)(const struct exchange *), int64_t until,
                  struct error *err)
{
    for (;;) {
        if (x->request.interruptible && !interrupt_check(err))
            return false;
        if (!x->finished && !condition(x))
            advance(x);
        int64_t left = until ? until - steady_clock() : POLL_SLICE;
        if (x->finished || condition(x) || left <= 0)
            return true;
        if (!check_silence(x, err))
            return false;
        struct curl_waitfd signal = {.fd = interrupt_fd(), .events = CURL_WAIT_POLLIN};
        unsigned extra = x->request.interruptible && signal.fd >= 0;
        if (curl_multi_poll(x->connection->multi, &signal, extra, (int)min_i64(left, POLL_SLICE),
                            NULL) != CURLM_OK)
            return fail(err, ERROR_ENGINE, "cannot wait for the engine");
    }
}

/* Time that the caller spent elsewhere is not the engine's silence. */
static bool drive_until(struct exchange *x, bool (*condition)(const struct exchange *),
                        struct error *err)
{
    x->heard_at = steady_clock();
    return drive(x, condition, 0, err);
}

static bool has_head(const struct exchange *x)
{
    return x->status != 0;
}

static bool has_data(const struct exchange *x)
{
    return x->received.length > 0;
}

static bool has_sent_all(const struct exchange *x)
{
    return !x->unsent.length || x->status >= 400;
}

static bool has_whole_message(const struct exchange *x)
{
    return x->received.length > TRANSFER_BUFFER;
}

static bool transfer_failed(struct exchange *x, struct error *err)
{
    transport_error(x->engine, x->easy, x->result, x->detail, err);
    return false;
}

static void resume_sending(struct exchange *x)
{
    if (x->sending_paused && !x->finished) {
        x->sending_paused = false;
        x->result = curl_easy_pause(x->easy, CURLPAUSE_CONT);
        x->finished = x->result != CURLE_OK;
    }
}

bool exchange_await(struct exchange *x, struct error *err)
{
    x->body_ended = true;
    resume_sending(x);
    if (!drive_until(x, has_head, err))
        return false;
    if (!x->status)
        return transfer_failed(x, err);
    if (x->status < 400)
        return true;
    if (drive_until(x, has_whole_message, err))
        transport_refusal(x->status, buffer_text(&x->received), err);
    return false;
}

static bool write_body(struct writer *self, struct bytes bytes, struct error *err)
{
    struct exchange *x = CONTAINER_OF(self, struct exchange, writer);
    x->unsent = bytes;
    resume_sending(x);
    bool ok = drive_until(x, has_sent_all, err);
    bool was_cut_short = x->unsent.length > 0;
    x->unsent.length = 0;
    /* An engine that refuses a body answers before it has read all of it. */
    return ok && (!was_cut_short || exchange_await(x, err));
}

static bool read_body(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct exchange *x = CONTAINER_OF(self, struct exchange, reader);
    if (!drive_until(x, has_data, err))
        return false;
    if (!has_data(x) && x->result != CURLE_OK)
        return transfer_failed(x, err);
    struct buffer spare = x->lent;
    x->lent = x->received;
    x->received = spare;
    buffer_truncate(&x->received, 0);
    *bytes = buffer_bytes(&x->lent);
    return true;
}

static void add_header(struct exchange *x, const char *header)
{
    x->request_headers = allocated(curl_slist_append(x->request_headers, header));
}

static void set_body(struct exchange *x)
{
    if (x->request.sends_tar) {
        add_header(x, "Content-Type: application/x-tar");
        SET_OPTION(x->easy, CURLOPT_UPLOAD, 1L);
        SET_OPTION(x->easy, CURLOPT_UPLOAD_BUFFERSIZE, (long)TRANSFER_BUFFER);
        SET_OPTION(x->easy, CURLOPT_READFUNCTION, on_send);
        SET_OPTION(x->easy, CURLOPT_READDATA, x);
        /* A body that is streamed cannot be sent again if a kept connection turns out dead. */
        SET_OPTION(x->easy, CURLOPT_FRESH_CONNECT, 1L);
    } else if (text_equal(x->request.method, "POST")) {
        add_header(x, "Content-Type: application/json");
        SET_OPTION(x->easy, CURLOPT_COPYPOSTFIELDS,
                   x->request.json ? json_compact(x->request.json) : "");
    } else if (text_equal(x->request.method, "HEAD")) {
        SET_OPTION(x->easy, CURLOPT_NOBODY, 1L);
    }
}

struct exchange *exchange_start(struct engine *engine, const struct request *request)
{
    struct exchange *x = xcalloc(1, sizeof(*x));
    x->engine = engine;
    x->request = *request;
    x->request.path = arena_strdup(&x->arena, request->path);
    x->writer.write = write_body;
    x->reader.read = read_body;
    x->started_at = x->heard_at = steady_clock();
    x->easy = transport_handle(engine, request->path, x->detail);
    add_header(x, "Expect:");
    if (request->header)
        add_header(x, request->header);
    set_body(x);
    SET_OPTION(x->easy, CURLOPT_CUSTOMREQUEST, request->method);
    SET_OPTION(x->easy, CURLOPT_HTTPHEADER, x->request_headers);
    SET_OPTION(x->easy, CURLOPT_BUFFERSIZE, (long)TRANSFER_BUFFER);
    SET_OPTION(x->easy, CURLOPT_HEADERFUNCTION, on_header);
    SET_OPTION(x->easy, CURLOPT_HEADERDATA, x);
    SET_OPTION(x->easy, CURLOPT_WRITEFUNCTION, on_data);
    SET_OPTION(x->easy, CURLOPT_WRITEDATA, x);
    x->connection = connection_take(engine);
    require(curl_multi_add_handle(x->connection->multi, x->easy) == CURLM_OK);
    return x;
}

void exchange_close(struct exchange **exchange)
{
    struct exchange *x = *exchange;
    if (!x)
        return;
    report(x->engine->reporter, REPORT_TRACE, "%s %s: %ld in %" PRId64 " ms", x->request.method,
           x->request.path, x->status, steady_clock() - x->started_at);
    curl_multi_remove_handle(x->connection->multi, x->easy);
    curl_easy_cleanup(x->easy);
    curl_slist_free_all(x->request_headers);
    connection_give_back(x->engine, x->connection);
    buffer_free(&x->received);
    buffer_free(&x->lent);

    arena_release(&x->arena);
    free(x);
    *exchange = NULL;
}

struct writer *exchange_writer(struct exchange *x)
{
    return &x->writer;
}

struct reader *exchange_reader(struct exchange *x)
{
    return &x->reader;
}

const char *exchange_header(const struct exchange *x, const char *lower_case_name)
{
    return pairs_get(x->headers, lower_case_name);
}

bool exchange_poll(struct exchange *x, int64_t timeout, bool *ready, struct error *err)
{
    *ready = x->unparsed.length && memchr(x->unparsed.data, '{', x->unparsed.length);
    if (*ready)
        return true;
    if (!drive(x, has_data, steady_clock() + timeout, err))
        return false;
    *ready = has_data(x) || x->finished;
    return true;
}

/* Whatever lies between objects (line ends, commas, brackets) is passed over. */
static bool parse_next_object(struct exchange *x, struct json_tokener *tokener,
                              json_object **object, struct error *err)
{
    struct bytes *input = &x->unparsed;
    for (bool inside = false; !*object;) {
        if (!input->length && !read_body(&x->reader, input, err))
            return false;
        if (!input->length)
            return !inside || fail(err, ERROR_ENGINE, "the engine's reply was cut short");
        inside = inside || *input->data == '{';
        if (!inside) {
            bytes_take(input, 1);
            continue;
        }
        *object = json_tokener_parse_ex(tokener, input->data, (int)input->length);
        if (!*object && json_tokener_get_error(tokener) != json_tokener_continue)
            return fail(err, ERROR_ENGINE, "cannot understand the engine's reply");
        bytes_take(input, *object ? json_tokener_get_parse_end(tokener) : input->length);
    }
    return true;
}

bool exchange_next_object(struct exchange *x, json_object **object, struct error *err)
{
    struct json_tokener *tokener = allocated(json_tokener_new());
    json_release(object);
    bool parsed = parse_next_object(x, tokener, object, err);
    json_tokener_free(tokener);
    if (!parsed)
        return false;
    const char *fault = text_or(json_get_text(json_get(*object, "errorDetail"), "message"),
                                json_get_text(*object, "error"));
    if (text_is_empty(fault))
        return true;
    transport_refusal(0, fault, err);
    return false;
}

bool engine_ping(struct engine *engine, struct error *err)
{
    AUTO_EXCHANGE struct exchange *x = exchange_start(engine, &(struct request){"GET", "/_ping"});
    AUTO_BUFFER(body);
    return exchange_await(x, err) && stream_read_all(&x->reader, TRANSFER_BUFFER, &body, err);
}
