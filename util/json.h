/*
 * Strictly typed access to json-c trees.
 *
 * json-c's own getters turn null into 0 and "false" into true. These give the fallback (or NULL)
 * unless the member has the type asked for, and accept a NULL object.
 */
#pragma once

#include <json-c/json.h>

#include "util/error.h"
#include "util/text.h"

void json_release(json_object **json);
#define AUTO_JSON CLEANUP(json_release)

/* Parses one whole document, which must be an object or an array. Fails with ERROR_CORRUPT. */
MUST_CHECK bool json_parse(const char *text, size_t length, json_object **json, struct error *err);

/* The text belongs to `json`. */
const char *json_compact(json_object *json);
const char *json_pretty(json_object *json);

json_object *json_get(json_object *object, const char *key);
const char *json_get_text(json_object *object, const char *key);
int64_t json_get_int(json_object *object, const char *key, int64_t fallback);
bool json_get_bool(json_object *object, const char *key);
const char *json_as_text(json_object *value);

/* Zero, and NULL, for anything but an array. */
size_t json_count(json_object *array);
json_object *json_at(json_object *array, size_t index);

/* Copies into the arena. An empty string is NULL, since the engine uses it for "unset". */
const char *json_copy_text(struct arena *arena, json_object *object, const char *key);
struct string_list json_copy_strings(struct arena *arena, json_object *object, const char *key);
struct pair_list json_copy_pairs(struct arena *arena, json_object *object, const char *key);
struct string_list json_copy_keys(struct arena *arena, json_object *object);

json_object *json_new_object(void);
json_object *json_new_array(void);

/* Setters take over `value`. NULL text, and the time 0, become null. */
void json_set(json_object *object, const char *key, json_object *value);
void json_set_text(json_object *object, const char *key, const char *text);
void json_set_int(json_object *object, const char *key, int64_t number);
void json_set_bool(json_object *object, const char *key, bool flag);
void json_set_thousandths(json_object *object, const char *key, int64_t thousandths);
void json_set_time(json_object *object, const char *key, int64_t time);
void json_set_strings(json_object *object, const char *key, struct string_list list);
void json_set_pairs(json_object *object, const char *key, struct pair_list pairs);

/* These add an empty child and return it. */
json_object *json_set_object(json_object *object, const char *key);
json_object *json_set_array(json_object *object, const char *key);
json_object *json_append_object(json_object *array);

void json_append(json_object *array, json_object *value);
void json_append_text(json_object *array, const char *text);
