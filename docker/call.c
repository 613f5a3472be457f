#include "docker/call.h"

#include "util/digest.h"

enum {
    REPLY_LIMIT = 256 * 1024 * 1024
};

static bool parse_reply(const struct buffer *text, json_object **json, struct error *err)
{
    if (text_starts_with(buffer_text(text), "null"))
        return true;
    return json_parse(buffer_text(text), text->length, json, err) ||
           fail(err, ERROR_ENGINE, "cannot understand the engine's reply: %s", err->message);
}

bool engine_call(struct engine *engine, const struct request *request, json_object **reply,
                 struct error *err)
{
    AUTO_EXCHANGE struct exchange *x = exchange_start(engine, request);
    AUTO_BUFFER(body);
    return exchange_await(x, err) && stream_read_all(exchange_reader(x), REPLY_LIMIT, &body, err) &&
           (!reply || parse_reply(&body, reply, err));
}

bool engine_get(struct engine *engine, const char *path, json_object **reply, struct error *err)
{
    return engine_call(engine, &(struct request){"GET", path, .interruptible = true}, reply, err);
}

const char *encode_filters(struct arena *arena, struct pair_list filters)
{
    AUTO_JSON json_object *json = json_new_object();
    FOR_EACH(filter, filters) {
        json_object *values = json_get(json, filter->key);
        json_append_text(values ? values : json_set_array(json, filter->key), filter->value);
    }
    return url_encode(arena, json_compact(json));
}

const char *encode_label_filters(struct arena *arena, struct pair_list labels)
{
    struct pair_list filters = {0};
    FOR_EACH(label, labels)
        *APPEND(arena, filters) =
            (struct pair){"label", arena_printf(arena, "%s=%s", label->key, label->value)};
    return encode_filters(arena, filters);
}
