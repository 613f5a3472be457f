/* Compose's ${VARIABLE} notation. Errors never show a value. */
#pragma once

#include "util/error.h"
#include "util/text.h"

enum {
    LONGEST_VALUE = 1024 * 1024,
    MOST_VARIABLES = 10000
};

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
