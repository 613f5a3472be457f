#include "core/spec/env_file.h"

#include <stdlib.h>
#include <string.h>

#include "core/spec/document.h"
#include "util/file.h"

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

/* So that 'C:\' ends where it seems to. */
static bool is_last_quote(const char *quote)
{
    return quote[1 + strcspn(quote + 1, "'\n")] != '\'';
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
        else if (c == '\\' && *p->rest == '\'' && !is_last_quote(p->rest))
            buffer_add_char(value, *p->rest++);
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
