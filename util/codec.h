/*
 * Structs to JSON and back from one description.
 *
 * A struct's coder names each field once, and the codec either reads or writes it:
 *
 *     static void code_port(struct codec *c, struct port *port)
 *     {
 *         code_int(c, "number", &port->number);
 *         code_unknown(c, &port->unknown);
 *     }
 *
 * Zero, empty and NULL fields are not written, and read back as such. A field of the wrong type
 * makes the whole read fail with ERROR_CORRUPT.
 */
#pragma once

#include "util/digest.h"
#include "util/json.h"

struct codec {
    bool reading;
    bool drops_unknown; /* for input that is not trusted: a later release may give them meaning */
    json_object *object;
    struct arena *arena; /* holds what is read */
    struct error *err;   /* the first fault */
};

/* Reading empties `object`, which is how the unknown fields are told from the rest. */
struct codec codec_reader(json_object *object, struct arena *arena, struct error *err);
struct codec codec_writer(json_object *object);

/* Fails the read unless `condition` holds of the field `key`. */
void code_check(struct codec *c, bool condition, const char *key);

void code_text(struct codec *c, const char *key, const char **text);
void code_required_text(struct codec *c, const char *key, const char **text);
void code_int(struct codec *c, const char *key, int64_t *number);
void code_bool(struct codec *c, const char *key, bool *flag);
void code_time(struct codec *c, const char *key, int64_t *time);
void code_strings(struct codec *c, const char *key, struct string_list *list);
void code_pairs(struct codec *c, const char *key, struct pair_list *pairs);
void code_digests(struct codec *c, const char *key, struct digest_list *list);

/* Comes last in a coder: carries, as JSON text, the fields that a later release added. */
void code_unknown(struct codec *c, const char **unknown);

/* An enum, by its table of names. A NULL name stands for "not written". */
#define CODE_ENUM(c, key, value, names) \
    (*(value) = (__typeof__(*(value)))code_enum(c, key, (int)*(value), names, COUNT_OF(names)))

#define CODE_STRUCT(c, key, value, coder)          \
    do {                                           \
        struct codec child_ = codec_enter(c, key); \
        coder(&child_, value);                     \
        codec_leave(c, key);                       \
    } while (0)

#define CODE_LIST(c, key, list, coder)                                                       \
    do {                                                                                     \
        size_t count_ = codec_enter_list(c, key, (list)->count);                             \
        for (size_t i_ = 0; i_ < count_; i_++) {                                             \
            struct codec child_ = codec_enter_item(c, key, i_);                              \
            coder(&child_, (c)->reading ? APPEND((c)->arena, *(list)) : &(list)->items[i_]); \
        }                                                                                    \
        codec_leave(c, key);                                                                 \
    } while (0)

/* For the macros above. */
int code_enum(struct codec *c, const char *key, int value, const char *const *names, size_t count);
struct codec codec_enter(struct codec *c, const char *key);
size_t codec_enter_list(struct codec *c, const char *key, size_t count);
struct codec codec_enter_item(struct codec *c, const char *key, size_t index);
void codec_leave(struct codec *c, const char *key);
