/* Environment files, and Compose's ${VARIABLE} notation. Errors never show a value. */
#pragma once

#include "util/error.h"
#include "util/text.h"

/* Where a variable's value comes from: the process's environment first, then `defaults`. */
struct variables {
    struct arena *arena;
    struct pair_list defaults;
    struct string_list unset; /* collects the names that were used and had no value */
};

const char *variables_get(const struct variables *variables, const char *name);

/* Expands $NAME, ${NAME}, ${NAME:-x}, ${NAME:+x}, ${NAME:?why} (also without colon) and $$. */
MUST_CHECK bool variables_expand(struct variables *variables, const char *text,
                                 const char **expanded, struct error *err);

/*
 * Adds the lines of an environment file to `env`. A bare name takes its value from the
 * environment. With `variables`, values outside single quotes are expanded.
 */
MUST_CHECK bool env_file_parse(struct arena *arena, const char *text, struct variables *variables,
                               struct pair_list *env, struct error *err);
MUST_CHECK bool env_file_read(struct arena *arena, const char *path, struct variables *variables,
                              struct pair_list *env, struct error *err);
