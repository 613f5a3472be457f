#include "util/codec.h"

#include <string.h>

#include "util/units.h"

/* Sums of a few thousand such numbers, and times to the year 6000, cannot overflow. */
#define LARGEST_NUMBER (INT64_C(1) << 53)

struct codec codec_reader(json_object *object, struct arena *arena, struct error *err)
{
    struct codec c = {.reading = true, .object = object, .arena = arena, .err = err};
    code_check(&c, json_object_is_type(object, json_type_object), "(top level)");
    return c;
}

struct codec codec_writer(json_object *object)
{
    return (struct codec){.object = object};
}

void code_check(struct codec *c, bool condition, const char *key)
{
    if (c->reading && !condition && !c->err->kind)
        error_set(c->err, ERROR_CORRUPT, "the field '%s' is missing or not valid", key);
}

static json_object *typed_member(struct codec *c, const char *key, enum json_type type)
{
    json_object *member = json_get(c->object, key);
    bool fits = json_object_is_type(member, type);
    code_check(c, fits || !member, key);
    return fits ? member : NULL;
}

static bool is_empty_object(json_object *json)
{
    return json_object_is_type(json, json_type_object) && json_object_object_length(json) == 0;
}

void codec_leave(struct codec *c, const char *key)
{
    bool drop = c->reading || is_empty_object(json_get(c->object, key));
    if (drop && json_object_is_type(c->object, json_type_object))
        json_object_object_del(c->object, key);
}

void code_text(struct codec *c, const char *key, const char **text)
{
    if (c->reading) {
        *text = arena_strdup(c->arena, json_as_text(typed_member(c, key, json_type_string)));
        codec_leave(c, key);
    } else if (*text) {
        json_set_text(c->object, key, *text);
    }
}

void code_required_text(struct codec *c, const char *key, const char **text)
{
    code_text(c, key, text);
    code_check(c, !text_is_empty(*text), key);
    if (c->reading && !*text)
        *text = "";
}

void code_int(struct codec *c, const char *key, int64_t *number)
{
    if (c->reading) {
        *number = json_object_get_int64(typed_member(c, key, json_type_int));
        code_check(c, *number > -LARGEST_NUMBER && *number < LARGEST_NUMBER, key);
        codec_leave(c, key);
    } else if (*number) {
        json_set_int(c->object, key, *number);
    }
}

void code_bool(struct codec *c, const char *key, bool *flag)
{
    if (c->reading) {
        *flag = json_object_get_boolean(typed_member(c, key, json_type_boolean));
        codec_leave(c, key);
    } else if (*flag) {
        json_set_bool(c->object, key, true);
    }
}

void code_time(struct codec *c, const char *key, int64_t *time)
{
    AUTO_ARENA(scratch);
    AUTO_ERROR(cause);
    const char *text = !c->reading && *time ? format_exact_time(&scratch, *time) : NULL;
    code_text(c, key, &text);
    if (c->reading && text)
        code_check(c, parse_time(text, time, &cause), key);
}

void code_strings(struct codec *c, const char *key, struct string_list *list)
{
    if (c->reading) {
        *list = json_copy_strings(c->arena, c->object, key);
        code_check(c, list->count == json_count(typed_member(c, key, json_type_array)), key);
        codec_leave(c, key);
    } else if (list->count) {
        json_set_strings(c->object, key, *list);
    }
}

void code_pairs(struct codec *c, const char *key, struct pair_list *pairs)
{
    if (c->reading) {
        json_object *map = typed_member(c, key, json_type_object);
        *pairs = json_copy_pairs(c->arena, c->object, key);
        code_check(c, !map || pairs->count == (size_t)json_object_object_length(map), key);
        codec_leave(c, key);
    } else if (pairs->count) {
        json_set_pairs(c->object, key, *pairs);
    }
}

void code_digests(struct codec *c, const char *key, struct digest_list *list)
{
    size_t count = codec_enter_list(c, key, list->count);
    json_object *array = json_get(c->object, key);
    for (size_t i = 0; i < count; i++) {
        if (c->reading)
            code_check(c, digest_parse(json_as_text(json_at(array, i)), APPEND(c->arena, *list)),
                       key);
        else
            json_append_text(array, list->items[i].hex);
    }
    codec_leave(c, key);
}

int code_enum(struct codec *c, const char *key, int value, const char *const *names, size_t count)
{
    const char *name = names[value];
    code_text(c, key, &name);
    if (!c->reading)
        return value;
    int index = text_index(name, names, count);
    code_check(c, index >= 0 || (!name && !names[0]), key);
    return index < 0 ? 0 : index;
}

static void write_unknown(json_object *object, const char *unknown)
{
    AUTO_ARENA(scratch);
    AUTO_JSON json_object *fields = json_tokener_parse(unknown);
    struct string_list keys = json_copy_keys(&scratch, fields);
    FOR_EACH(key, keys)
        json_set(object, *key, json_object_get(json_get(fields, *key)));
}

void code_unknown(struct codec *c, const char **unknown)
{
    if (!c->reading && *unknown)
        write_unknown(c->object, *unknown);
    if (c->reading && !c->drops_unknown && c->object && !is_empty_object(c->object))
        *unknown = arena_strdup(c->arena, json_compact(c->object));
}

struct codec codec_enter(struct codec *c, const char *key)
{
    struct codec child = *c;
    child.object =
        c->reading ? typed_member(c, key, json_type_object) : json_set_object(c->object, key);
    return child;
}

size_t codec_enter_list(struct codec *c, const char *key, size_t count)
{
    if (c->reading)
        return json_count(typed_member(c, key, json_type_array));
    if (count)
        json_set_array(c->object, key);
    return count;
}

struct codec codec_enter_item(struct codec *c, const char *key, size_t index)
{
    struct codec child = *c;
    json_object *array = json_get(c->object, key);
    child.object = c->reading ? json_at(array, index) : json_append_object(array);
    code_check(c, json_object_is_type(child.object, json_type_object), key);
    return child;
}
