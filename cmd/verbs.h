/* The commands, and what they share. */
#pragma once

#include "cmd/console.h"
#include "cmd/options.h"

struct invocation {
    struct arguments args;
    struct console *console;
    struct context ctx; /* only its arena and reporter are set for a verb that needs nothing */
    int exit_code;      /* for a verb that returns true and has one of its own */
};

extern const struct verb verb_provision, verb_exec, verb_run, verb_cp, verb_logs, verb_ls,
    verb_inspect, verb_port, verb_snapshot, verb_restore, verb_export, verb_import, verb_diff,
    verb_verify, verb_renew, verb_stop, verb_start, verb_restart, verb_update, verb_releases,
    verb_move, verb_retain, verb_rm, verb_reap, verb_stats, verb_doctor, verb_validate,
    verb_version, verb_help, verb_complete;

struct verb_section {
    const char *title;
    const struct verb *const *verbs; /* ends in NULL */
};

/* Ends in one with no title. */
extern const struct verb_section verb_sections[];

/* NULL if there is none. */
const struct verb *find_verb(const char *name);
struct string_list verb_names(struct arena *arena);
MUST_CHECK bool fail_unknown_verb(struct arena *arena, const char *name, struct error *err);

void print_overview(struct console *console);
void print_verb_help(struct console *console, const struct verb *verb);

/* Prints an error that does not end the command, whose exit code becomes that of the first. */
void carry_on_after(struct invocation *call, const struct error *err);

/* Does `act` for each target, carrying on past failures, and prints the actions. */
MUST_CHECK bool for_each_target(struct invocation *call, struct string_list targets,
                                bool (*act)(struct invocation *call, const char *target,
                                            struct error *err),
                                struct error *err);

/* Tells the warnings among the findings, and fails with the faults. */
MUST_CHECK bool accept_findings(const struct invocation *call, const struct findings *f,
                                struct error *err);

/*
 * Where the config and the state are, by flag, environment or default. NULL for the default config.
 */
const char *config_path(const struct arguments *args);
const char *state_directory(const struct arguments *args);

struct context context_for(const struct invocation *call, const struct config *config,
                           const struct store *store, struct shared *shared);

/* For commands that only look: an engine that is slow to answer is soon given up on. */
void be_impatient(struct invocation *call);
