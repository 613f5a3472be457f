/* Files of NAME=VALUE lines. Errors never show a value. */
#pragma once

#include "core/spec/variables.h"

/*
 * Adds the file's variables to `env`. A bare name takes its value from the environment. With
 * `variables`, values outside single quotes are expanded.
 */
MUST_CHECK bool env_file_parse(struct arena *arena, const char *text, struct variables *variables,
                               struct pair_list *env, struct error *err);
MUST_CHECK bool env_file_read(struct arena *arena, const char *path, struct variables *variables,
                              struct pair_list *env, struct error *err);
