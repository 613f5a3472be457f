/* Running a user's command in a container, and giving its true exit code. */
#pragma once

#include "core/lease/target.h"
#include "core/process/pump.h"

enum {
    EXIT_TIMED_OUT = 124,
    EXIT_FRED_FAILED = 125,
    EXIT_NOT_EXECUTABLE = 126,
    EXIT_NOT_FOUND = 127,
    EXIT_SIGNALLED = 128,
};

struct process_request {
    struct string_list command;
    struct pair_list env;
    const char *user;
    const char *workdir;
    bool tty;
    bool takes_input;
    bool detached;
    int64_t timeout; /* 0 or NEVER for none */
    struct standard_fds fds;
};

/*
 * Both return false only if fred itself failed. A timeout, a signal or a closed pipe ends the
 * command and all that it started, and shows in the exit code.
 */
MUST_CHECK bool process_exec(const struct context *ctx, const struct target *target,
                             const struct process_request *request, int *exit_code,
                             struct error *err);

/* Starts a job's container, whose main process is the command. */
MUST_CHECK bool process_run_main(const struct context *ctx, const struct use *use,
                                 const struct process_request *request, int *exit_code,
                                 struct error *err);

/* For the two files that implement those. */

/* From TERM to KILL. */
#define KILL_GRACE (3 * SECOND)

/*
 * Pumps until the command ends or has to be ended, with the terminal raw meanwhile if it has one.
 */
MUST_CHECK bool process_attend(const struct process_request *request, struct pump *pump,
                               enum pump_end *end, struct error *err);

/* The exit code for a command that had to be ended. Says so if its time ran out. */
int process_cut_short(const struct context *ctx, const struct process_request *request,
                      enum pump_end end);

void process_tell_out_of_memory(const struct context *ctx, const struct use *use);
