#include "core/spec/variables.h"

#include <stdlib.h>
#include <string.h>

#include "util/buffer.h"

enum {
    DEEPEST = 16
};

const char *variables_get(const struct variables *variables, const char *name)
{
    const char *value = getenv(name);
    return value ? value : pairs_get(variables->defaults, name);
}

struct expansion {
    struct variables *variables;
    const char *rest;
    struct buffer out;
};

static const char *take_name(struct expansion *e)
{
    size_t length = strchr(DIGITS, *e->rest) ? 0 : strspn(e->rest, ALPHANUMERIC "_");
    const char *name = arena_strndup(e->variables->arena, e->rest, length);
    e->rest += length;
    return name;
}

static void add_value(struct expansion *e, const char *name, bool active)
{
    const char *value = active ? variables_get(e->variables, name) : "";
    if (value)
        buffer_add_text(&e->out, value);
    else if (e->variables->unset.count < MOST_VARIABLES)
        strings_add_unique(e->variables->arena, &e->variables->unset, name);
}

static bool expand_text(struct expansion *e, size_t depth, bool active, struct error *err);

/* After "${". Text in a branch that is not taken is parsed, but not `active`. */
static bool expand_braces(struct expansion *e, size_t depth, bool active, struct error *err)
{
    const char *name = take_name(e);
    bool empty_is_unset = *e->rest == ':';
    char form = e->rest[empty_is_unset];
    if (!*name || !form || !strchr(empty_is_unset ? "-+?" : "-+?}", form))
        return fail(err, ERROR_INVALID,
                    "a ${...} is not well formed; write $$ for a plain dollar sign");
    e->rest += empty_is_unset + 1;
    const char *value = variables_get(e->variables, name);
    bool is_set = value && (*value || !empty_is_unset);
    if (form == '}' || (is_set && form != '+'))
        add_value(e, name, active);
    size_t start = e->out.length;
    if (form != '}' && !expand_text(e, depth + 1, active && is_set == (form == '+'), err))
        return false;
    if (form == '?' && active && !is_set)
        return fail(err, ERROR_INVALID, "the variable %s must be set: %s", name,
                    text_or(buffer_text(&e->out) + start, "it has no default"));
    return true;
}

static bool expand_text(struct expansion *e, size_t depth, bool active, struct error *err)
{
    if (depth > DEEPEST)
        return fail(err, ERROR_INVALID, "${...} is nested too deeply");
    while (*e->rest) {
        char c = *e->rest++;
        if (e->out.length > LONGEST_VALUE)
            return fail(err, ERROR_INVALID, "a value is longer than 1 MiB once expanded");
        if (c == '}' && depth)
            return true;
        if (c == '$' && *e->rest == '{') {
            e->rest++;
            if (!expand_braces(e, depth, active, err))
                return false;
        } else if (c == '$' && *e->rest && strchr(LOWER_CASE UPPER_CASE "_", *e->rest)) {
            add_value(e, take_name(e), active);
        } else {
            e->rest += c == '$' && *e->rest == '$';
            buffer_add(&e->out, &c, active);
        }
    }
    return !depth || fail(err, ERROR_INVALID, "a ${ is not closed");
}

bool variables_expand(struct variables *variables, const char *text, const char **expanded,
                      struct error *err)
{
    struct expansion e = {variables, text, {0}};
    bool ok = expand_text(&e, 0, true, err);
    if (ok)
        *expanded = arena_strndup(variables->arena, e.out.data, e.out.length);
    buffer_free(&e.out);
    return ok;
}
