/* Other programs: ssh, credential helpers, filesystem tools. Never through a shell. */
#pragma once

#include <sys/types.h>

#include "util/buffer.h"
#include "util/error.h"
#include "util/text.h"

struct standard_fds {
    int input;
    int output;
    int error;
};

/* Starts argv[0], found on PATH. A program that is not there is ERROR_NOT_FOUND. */
MUST_CHECK bool spawn(struct string_list argv, struct standard_fds fds, pid_t *pid,
                      struct error *err);

/* Waits for a child, killing it after `timeout`. Returns its exit code, or 128 + the signal. */
int spawn_wait(pid_t pid, int64_t timeout);

struct program_result {
    int exit_code;
    const char *output;
    const char *errors;
};

/* Runs a program to its end with `input` as its standard input. */
MUST_CHECK bool program_run(struct arena *arena, struct string_list argv, const char *input,
                            struct program_result *result, struct error *err);

/* As program_run(), where an exit code other than 0 fails with what the program said. */
MUST_CHECK bool program_check(struct arena *arena, struct string_list argv, const char **output,
                              struct error *err);

/* `word` quoted for a POSIX shell. */
const char *shell_quote(struct arena *arena, const char *word);

/* Splits at white space, minding quotes and backslashes. False if a quote is left open. */
MUST_CHECK bool shell_split(struct arena *arena, const char *text, struct string_list *words);
