/* Requests to the engine, with bodies streamed both ways. Not for other layers. */
#pragma once

#include "docker/engine.h"
#include "util/stream.h"

struct request {
    const char *method;
    const char *path; /* with its query, already encoded */
    json_object *json;
    bool sends_tar;
    const char *header;
    /*
     * The longest silence, if not the engine's own timeout; may be NEVER. Through a longer one
     * the engine is pinged, so that one that has stalled is still noticed in time.
     */
    int64_t timeout;
    /* Short requests that change something run to their end, so that their effect is known. */
    bool interruptible;
};

/* The timeout for work that can be silent for as long as the data is large. */
int64_t slow_timeout(const struct engine *engine);

struct exchange;

/* Starts a request; its faults appear in the calls that follow. */
struct exchange *exchange_start(struct engine *engine, const struct request *request);
void exchange_close(struct exchange **exchange);
#define AUTO_EXCHANGE CLEANUP(exchange_close)

/* Where the body goes if the request `sends_tar`. */
struct writer *exchange_writer(struct exchange *exchange);

/* Ends the body and waits for the reply's head. A status of 400 or above fails. */
MUST_CHECK bool exchange_await(struct exchange *exchange, struct error *err);

const char *exchange_header(const struct exchange *exchange, const char *lower_case_name);
struct reader *exchange_reader(struct exchange *exchange);

/* Whether the reader has something, bytes or the end, within `timeout`. */
MUST_CHECK bool exchange_poll(struct exchange *exchange, int64_t timeout, bool *ready,
                              struct error *err);

/*
 * The next of a series, or an array, of JSON objects; NULL at the end. Memory does not grow with
 * their number. An object that reports an error fails.
 */
MUST_CHECK bool exchange_next_object(struct exchange *exchange, json_object **object,
                                     struct error *err);

MUST_CHECK bool engine_ping(struct engine *engine, struct error *err);
