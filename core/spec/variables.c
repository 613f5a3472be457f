#include "core/spec/variables.h"

#include <stdlib.h>
#include <string.h>

#include "core/spec/document.h"
#include "util/file.h"
#include "util/map.h"

enum {
    DEEPEST = 16,
    LONGEST_VALUE = 1024 * 1024,
    MOST_VARIABLES = 10000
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

struct env_parser {
    struct arena *arena;
    struct variables *variables;
    const char *rest;
};

static void skip_blanks(struct env_parser *p)
{
    p->rest += strspn(p->rest, " \t");
}

static void skip_line(struct env_parser *p)
{
    p->rest = strchrnul(p->rest, '\n');
}

static bool at_line_end(const struct env_parser *p)
{
    return !*p->rest || *p->rest == '\n' || *p->rest == '#';
}

static void add_escape(struct env_parser *p, struct buffer *value)
{
    static const char escapes[] = "n\nr\rt\t\"\"\\\\$$";
    for (size_t i = 0; escapes[i]; i += 2) {
        if (*p->rest == escapes[i]) {
            /* A dollar sign has the expansion yet to get through. */
            buffer_add(value, &escapes[i + 1], 1);
            buffer_add(value, "$", *p->rest++ == '$' && p->variables);
            return;
        }
    }
    buffer_add_char(value, '\\');
}

static bool read_quoted(struct env_parser *p, struct buffer *value, struct error *err)
{
    char quote = *p->rest++;
    while (*p->rest != quote) {
        char c = *p->rest;
        if (!c)
            return fail(err, ERROR_INVALID, "the quote is never closed");
        p->rest++;
        if (c == '\\' && quote == '"')
            add_escape(p, value);
        else
            buffer_add_char(value, c);
    }
    p->rest++;
    skip_blanks(p);
    return at_line_end(p) || fail(err, ERROR_INVALID, "there is more text after the closing quote");
}

/* A # starts a comment only after white space, so that colours and passwords keep theirs. */
static void read_bare(struct env_parser *p, struct buffer *value)
{
    size_t length = 0;
    for (const char *c = p->rest; *c && *c != '\n' && !(*c == '#' && strchr(" \t", c[-1])); c++)
        if (!strchr(" \t", *c))
            length = (size_t)(c - p->rest) + 1;
    buffer_add(value, p->rest, length);
}

static bool read_value(struct env_parser *p, const char **value, struct error *err)
{
    AUTO_BUFFER(text);
    skip_blanks(p);
    char first = *p->rest;
    if (first != '"' && first != '\'')
        read_bare(p, &text);
    else if (!read_quoted(p, &text, err))
        return false;
    *value = arena_strndup(p->arena, text.data, text.length);
    return !p->variables || first == '\'' || variables_expand(p->variables, *value, value, err);
}

/* variable->value stays NULL if the line sets nothing. */
static bool read_line(struct env_parser *p, struct pair *variable, struct error *err)
{
    skip_blanks(p);
    if (at_line_end(p))
        return true;
    if (text_starts_with(p->rest, "export ") || text_starts_with(p->rest, "export\t"))
        p->rest += strlen("export");
    skip_blanks(p);
    size_t length = strcspn(p->rest, "= \t\n");
    variable->key = arena_strndup(p->arena, p->rest, length);
    p->rest += length;
    skip_blanks(p);
    if (!text_made_of(variable->key, ALPHANUMERIC "_.-[]:/") ||
        (*p->rest != '=' && !at_line_end(p)))
        return fail(err, ERROR_INVALID, "expected NAME=VALUE");
    if (*p->rest != '=') {
        variable->value =
            p->variables ? variables_get(p->variables, variable->key) : getenv(variable->key);
        return true;
    }
    p->rest++;
    return read_value(p, &variable->value, err);
}

static bool fail_at(const char *text, const char *place, struct error *err)
{
    size_t line = 1;
    for (; text < place; text++)
        line += *text == '\n';
    return fail_while(err, "line %zu", line);
}

bool env_file_parse(struct arena *arena, const char *text, struct variables *variables,
                    struct pair_list *env, struct error *err)
{
    struct env_parser p = {arena, variables, text};
    for (size_t total = 0; *p.rest; p.rest += *p.rest == '\n') {
        const char *start = p.rest;
        struct pair variable = {0};
        if (!read_line(&p, &variable, err))
            return fail_at(text, start, err);
        skip_line(&p);
        if (!variable.value)
            continue;
        pairs_set(arena, env, variable.key, variable.value);
        if (variables)
            pairs_set(arena, &variables->defaults, variable.key, variable.value);
        total += strlen(variable.value);
        if (env->count > MOST_VARIABLES || total > 4 * (size_t)LONGEST_VALUE)
            return fail(err, ERROR_INVALID, "it sets more than %d variables, or 4 MiB",
                        MOST_VARIABLES);
    }
    return true;
}

bool env_file_read(struct arena *arena, const char *path, struct variables *variables,
                   struct pair_list *env, struct error *err)
{
    const char *text;
    if (!file_read_text(arena, path, DOCUMENT_SIZE_LIMIT, &text, err))
        return fail(err, ERROR_INVALID, "%s", err->message);
    return env_file_parse(arena, text, variables, env, err) || fail_while(err, "%s", path);
}
