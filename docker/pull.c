#include "docker/pull.h"

#include <string.h>

#include "docker/auth.h"
#include "docker/http.h"
#include "docker/reference.h"
#include "docker/transport.h"
#include "util/digest.h"
#include "util/interrupt.h"
#include "util/units.h"

enum {
    ATTEMPTS = 3
};

struct layer_progress {
    const char *id;
    int64_t done;
    int64_t total;
};
DECLARE_LIST(layer_progress_list, struct layer_progress);

struct pull {
    struct arena arena;
    struct engine *engine;
    const char *label;
    struct request request;
    int64_t end;
    struct layer_progress_list layers;
};

static struct layer_progress *layer_named(struct pull *pull, const char *id)
{
    FOR_EACH(layer, pull->layers)
        if (text_equal(layer->id, id))
            return layer;
    struct layer_progress *layer = APPEND(&pull->arena, pull->layers);
    layer->id = arena_strdup(&pull->arena, id);
    return layer;
}

static void show_progress(struct pull *pull, json_object *line)
{
    struct layer_progress *layer = layer_named(pull, json_get_text(line, "id"));
    json_object *detail = json_get(line, "progressDetail");
    if (text_equal(json_get_text(line, "status"), "Downloading")) {
        layer->done = json_get_int(detail, "current", layer->done);
        layer->total = json_get_int(detail, "total", layer->total);
    } else {
        layer->done = layer->total;
    }
    struct layer_progress sum = {0};
    FOR_EACH(each, pull->layers) {
        sum.done += each->done;
        sum.total += each->total;
    }
    report_bytes(pull->engine->reporter, pull->label, sum.done, sum.total);
}

static bool attempt(struct pull *pull, struct error *err)
{
    pull->request.timeout = max_i64(pull->end - steady_clock(), 1);
    AUTO_EXCHANGE struct exchange *x = exchange_start(pull->engine, &pull->request);
    AUTO_JSON json_object *line = NULL;
    if (!exchange_await(x, err))
        return false;
    while (exchange_next_object(x, &line, err)) {
        if (!line)
            return true;
        if (steady_clock() >= pull->end)
            return fail(err, ERROR_IMAGE, "timed out");
        show_progress(pull, line);
    }
    return false;
}

static bool mentions_any(const char *message, struct string_list phrases)
{
    FOR_EACH(phrase, phrases)
        if (strcasestr(message, *phrase))
            return true;
    return false;
}

/* Rewrites the registry's reason for a person. Returns whether another try might do better. */
static bool explain(const char *registry, struct error *err)
{
    const char *message = err->message;
    err->kind = ERROR_IMAGE;
    if (mentions_any(message, STRINGS("toomanyrequests", "too many requests", "rate limit"))) {
        error_prefix(err, "rate-limited by %s", registry);
        error_hint(err, "wait, or raise the limit with `docker login %s`", registry);
    } else if (mentions_any(message, STRINGS("denied", "unauthorized", "authentication required",
                                             "no basic auth", "forbidden", "invalid username"))) {
        error_prefix(err, "access denied");
        error_hint(err, "check the name, and log in with `docker login %s`", registry);
    } else if (mentions_any(message, STRINGS("not found", "manifest unknown", "name unknown",
                                             "no matching manifest", "no match for platform"))) {
        error_prefix(err, "not found in %s", registry);
        error_hint(err, "check the image's name, tag and platform");
    } else {
        error_hint(err, "check that the engine can reach %s, or load the image into it first",
                   registry);
        return mentions_any(message, STRINGS("timeout", "reset by peer", "EOF", "status: 50",
                                             "status code 50", "bad gateway", "unavailable",
                                             "internal server error", "temporary"));
    }
    return false;
}

static bool pull_with_retries(struct pull *pull, const char *registry, struct error *err)
{
    for (int64_t tries = 1; !attempt(pull, err); tries++) {
        if (err->kind != ERROR_INTERRUPTED && steady_clock() >= pull->end) {
            error_set(err, ERROR_IMAGE, "it did not arrive in time");
            return fail_hint(
                err, "allow more time with --timeout, and image_pull_timeout in the config");
        }
        if (err->kind == ERROR_ENGINE || err->kind == ERROR_INTERRUPTED ||
            err->kind == ERROR_TOO_LARGE)
            return false;
        if (!explain(registry, err) || tries == ATTEMPTS)
            return false;
        report(pull->engine->reporter, REPORT_NOTICE, "%s: %s; trying again", pull->label,
               err->message);
        error_clear(err);
        if (!interruptible_sleep(tries * SECOND / 2, err))
            return false;
    }
    return true;
}

static bool prepare(struct pull *pull, const struct reference *reference, const char *platform,
                    struct error *err)
{
    struct arena *arena = &pull->arena;
    if (!reference->registry)
        return fail(err, ERROR_IMAGE, "the engine has no image with this ID");
    /* Without a tag, the engine would pull every one. */
    pull->request =
        (struct request){"POST",
                         arena_printf(arena, "/images/create?fromImage=%s&tag=%s&platform=%s",
                                      url_encode(arena, reference->repository),
                                      url_encode(arena, text_or(reference->digest, reference->tag)),
                                      url_encode(arena, text_or(platform, ""))),
                         .interruptible = true};
    return registry_auth_header(arena, reference->registry, &pull->request.header, err);
}

bool image_pull(struct engine *engine, const char *reference, const char *platform, int64_t timeout,
                struct error *err)
{
    struct pull pull = {.engine = engine, .end = steady_clock() + timeout};
    struct reference parsed;
    pull.label = arena_printf(&pull.arena, "pulling %s", reference);
    bool ok = reference_parse(&pull.arena, reference, &parsed, err) &&
              prepare(&pull, &parsed, platform, err) &&
              pull_with_retries(&pull, parsed.registry, err);
    report_progress_end(engine->reporter);
    arena_release(&pull.arena);
    return ok || fail_while(err, "cannot pull %s", reference);
}
