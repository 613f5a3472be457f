#include "util/json.h"

#include <limits.h>
#include <string.h>

#include "util/units.h"

void json_release(json_object **json)
{
    json_object_put(*json);
    *json = NULL;
}

bool json_parse(const char *text, size_t length, json_object **json, struct error *err)
{
    if (length > INT_MAX)
        return fail(err, ERROR_CORRUPT, "too large to be JSON");
    struct json_tokener *tokener = allocated(json_tokener_new());
    json_tokener_set_flags(tokener, JSON_TOKENER_STRICT);
    *json = json_tokener_parse_ex(tokener, text, (int)length);
    enum json_tokener_error code = json_tokener_get_error(tokener);
    size_t end = json_tokener_get_parse_end(tokener);
    json_tokener_free(tokener);

    bool is_container =
        json_object_is_type(*json, json_type_object) || json_object_is_type(*json, json_type_array);
    if (code == json_tokener_success && is_container && end == length)
        return true;
    json_release(json);
    if (code == json_tokener_continue)
        return fail(err, ERROR_CORRUPT, "the JSON ends early");
    return fail(err, ERROR_CORRUPT, "not a JSON document (at byte %zu)", end);
}

const char *json_compact(json_object *json)
{
    return json_object_to_json_string_ext(json,
                                          JSON_C_TO_STRING_PLAIN | JSON_C_TO_STRING_NOSLASHESCAPE);
}

const char *json_pretty(json_object *json)
{
    if (json_object_is_type(json, json_type_array) && !json_count(json))
        return "[]";
    return json_object_to_json_string_ext(json, JSON_C_TO_STRING_PRETTY | JSON_C_TO_STRING_SPACED |
                                                    JSON_C_TO_STRING_NOSLASHESCAPE);
}

json_object *json_get(json_object *object, const char *key)
{
    json_object *member = NULL;
    return json_object_object_get_ex(object, key, &member) ? member : NULL;
}

const char *json_as_text(json_object *value)
{
    return json_object_is_type(value, json_type_string) ? json_object_get_string(value) : NULL;
}

const char *json_get_text(json_object *object, const char *key)
{
    return json_as_text(json_get(object, key));
}

int64_t json_get_int(json_object *object, const char *key, int64_t fallback)
{
    json_object *member = json_get(object, key);
    return json_object_is_type(member, json_type_int) ? json_object_get_int64(member) : fallback;
}

bool json_get_bool(json_object *object, const char *key)
{
    json_object *member = json_get(object, key);
    return json_object_is_type(member, json_type_boolean) && json_object_get_boolean(member);
}

size_t json_count(json_object *array)
{
    return json_object_is_type(array, json_type_array) ? json_object_array_length(array) : 0;
}

json_object *json_at(json_object *array, size_t index)
{
    return index < json_count(array) ? json_object_array_get_idx(array, index) : NULL;
}

const char *json_copy_text(struct arena *arena, json_object *object, const char *key)
{
    return arena_strdup(arena, text_or(json_get_text(object, key), NULL));
}

struct string_list json_copy_strings(struct arena *arena, json_object *object, const char *key)
{
    struct string_list list = {0};
    json_object *array = json_get(object, key);
    for (size_t i = 0; i < json_count(array); i++) {
        const char *text = json_as_text(json_at(array, i));
        if (text)
            strings_add(arena, &list, arena_strdup(arena, text));
    }
    return list;
}

struct string_list json_copy_keys(struct arena *arena, json_object *object)
{
    struct string_list keys = {0};
    if (!json_object_is_type(object, json_type_object))
        return keys;
    struct json_object_iterator end = json_object_iter_end(object);
    for (struct json_object_iterator at = json_object_iter_begin(object);
         !json_object_iter_equal(&at, &end); json_object_iter_next(&at))
        strings_add(arena, &keys, arena_strdup(arena, json_object_iter_peek_name(&at)));
    return keys;
}

struct pair_list json_copy_pairs(struct arena *arena, json_object *object, const char *key)
{
    struct pair_list pairs = {0};
    json_object *map = json_get(object, key);
    struct string_list keys = json_copy_keys(arena, map);
    FOR_EACH(name, keys) {
        const char *value = json_get_text(map, *name);
        if (value)
            *APPEND(arena, pairs) = (struct pair){*name, arena_strdup(arena, value)};
    }
    return pairs;
}

json_object *json_new_object(void)
{
    return allocated(json_object_new_object());
}

json_object *json_new_array(void)
{
    return allocated(json_object_new_array());
}

void json_set(json_object *object, const char *key, json_object *value)
{
    require(json_object_object_add(object, key, value) == 0);
}

void json_set_text(json_object *object, const char *key, const char *text)
{
    json_set(object, key, text ? allocated(json_object_new_string(text)) : NULL);
}

void json_set_int(json_object *object, const char *key, int64_t number)
{
    json_set(object, key, allocated(json_object_new_int64(number)));
}

void json_set_bool(json_object *object, const char *key, bool flag)
{
    json_set(object, key, allocated(json_object_new_boolean(flag)));
}

void json_set_thousandths(json_object *object, const char *key, int64_t thousandths)
{
    AUTO_ARENA(arena);
    const char *text = arena_printf(&arena, "%s%s", format_thousandths(&arena, thousandths),
                                    thousandths % 1000 ? "" : ".0");
    json_set(object, key, allocated(json_object_new_double_s((double)thousandths / 1000, text)));
}

void json_set_time(json_object *object, const char *key, int64_t time)
{
    AUTO_ARENA(arena);
    json_set_text(object, key, time ? format_time(&arena, time) : NULL);
}

void json_set_strings(json_object *object, const char *key, struct string_list list)
{
    json_object *array = json_set_array(object, key);
    FOR_EACH(text, list)
        json_append_text(array, *text);
}

void json_set_pairs(json_object *object, const char *key, struct pair_list pairs)
{
    json_object *map = json_set_object(object, key);
    FOR_EACH(pair, pairs)
        json_set_text(map, pair->key, pair->value);
}

json_object *json_set_object(json_object *object, const char *key)
{
    json_object *child = json_new_object();
    json_set(object, key, child);
    return child;
}

json_object *json_set_array(json_object *object, const char *key)
{
    json_object *child = json_new_array();
    json_set(object, key, child);
    return child;
}

void json_append(json_object *array, json_object *value)
{
    require(json_object_array_add(array, value) == 0);
}

json_object *json_append_object(json_object *array)
{
    json_object *child = json_new_object();
    json_append(array, child);
    return child;
}

void json_append_text(json_object *array, const char *text)
{
    json_append(array, allocated(json_object_new_string(text)));
}
