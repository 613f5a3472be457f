#include "docker/events.h"

#include <inttypes.h>
#include <stdlib.h>

#include "docker/call.h"
#include "docker/exec.h"
#include "util/units.h"

struct event_stream {
    struct engine *engine;
    struct exchange *exchange;
};

static bool subscribe(struct engine *engine, const char *path, struct event_stream **events,
                      struct error *err)
{
    *events = xmalloc(sizeof(**events));
    (*events)->engine = engine;
    (*events)->exchange = exchange_start(
        engine, &(struct request){"GET", path, .timeout = NEVER, .interruptible = true});
    if (exchange_await((*events)->exchange, err))
        return true;
    events_close(events);
    return false;
}

bool events_open(struct engine *engine, const char *key, const char *value,
                 struct event_stream **events, struct error *err)
{
    AUTO_ARENA(arena);
    /* "died" and "remove" are Podman's words. */
    struct pair filters[] = {
        {"type", "container"}, {"event", "die"},
        {"event", "died"},     {"event", "destroy"},
        {"event", "remove"},   {"label", arena_printf(&arena, "%s=%s", key, value)}};
    const char *encoded = encode_filters(&arena, (struct pair_list){filters, COUNT_OF(filters)});
    return subscribe(engine, arena_printf(&arena, "/events?filters=%s", encoded), events, err);
}

void events_close(struct event_stream **events)
{
    if (*events)
        exchange_close(&(*events)->exchange);
    free(*events);
    *events = NULL;
}

/*
 * Docker 20.10 tells of a death before its listings show it. It holds the container's lock until
 * they do, and an inspection waits for that lock.
 */
static void await_listing(struct engine *engine, json_object *event)
{
    AUTO_ERROR(cause);
    const char *id = json_get_text(json_get(event, "Actor"), "ID");
    bool ended;
    if (text_equal(json_get_text(event, "Action"), "die") && text_made_of(id, HEX_DIGITS))
        BEST_EFFORT(
            container_has_ended(engine, id, 5 * SECOND, &ended, &cause)); /* it may be gone */
}

bool events_wait(struct event_stream *events, int64_t timeout, bool *happened, struct error *err)
{
    AUTO_JSON json_object *event = NULL;
    if (!exchange_poll(events->exchange, timeout, happened, err))
        return false;
    if (!*happened)
        return true;
    if (!exchange_next_object(events->exchange, &event, err))
        return false;
    await_listing(events->engine, event);
    return event || fail(err, ERROR_ENGINE, "the engine closed its event stream");
}

bool events_saw_oom(struct engine *engine, const char *container_id, int64_t since, bool *saw,
                    struct error *err)
{
    /* The event may trail the death that it explains. */
    enum {
        PATIENCE = 150
    };
    AUTO_ARENA(arena);
    CLEANUP(events_close) struct event_stream *events = NULL;
    struct pair filters[] = {{"container", container_id}, {"event", "oom"}};
    const char *path = arena_printf(
        &arena, "/events?since=%" PRId64 ".%03" PRId64 "000000&filters=%s", since / SECOND,
        since % SECOND, encode_filters(&arena, (struct pair_list){filters, COUNT_OF(filters)}));
    return subscribe(engine, path, &events, err) && events_wait(events, PATIENCE, saw, err);
}
