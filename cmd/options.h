/* Options and verbs as tables, which drive parsing, help, completion and the man pages alike. */
#pragma once

#include "util/error.h"
#include "util/text.h"

enum value_type {
    VALUE_NONE,
    VALUE_TEXT,
    VALUE_CHOICE,   /* one of the words in `value_name`, which are joined by | */
    VALUE_COUNT,    /* 1 or more */
    VALUE_DURATION, /* more than 0, or `never` */
    VALUE_WAIT,     /* the same, or 0 */
    VALUE_SIZE,
    VALUE_SIZE_LIMIT, /* a size, or NEVER for `never` and 0 */
    VALUE_CORES,
};

enum completion {
    COMPLETE_NOTHING,
    COMPLETE_FILE,
    COMPLETE_LEASE,
    COMPLETE_TARGET,
    COMPLETE_SNAPSHOT,
    COMPLETE_LEASE_OR_SNAPSHOT,
    COMPLETE_RESTORABLE,
    COMPLETE_SKU,
    COMPLETE_VERB,
};

struct option {
    const char *name;
    char letter;
    enum value_type type;
    const char *value_name;
    const char *help;
    enum completion completion;
};

struct option_group {
    const char *title;
    const struct option *const *options; /* ends in NULL */
};

#define OPTIONS(...) ((const struct option *const[]){__VA_ARGS__, NULL})
#define LINES(...) ((const char *const[]){__VA_ARGS__, NULL})

enum verb_needs {
    NEEDS_STORE,
    NEEDS_NOTHING
};

enum {
    MOST_GROUPS = 7,
    ANY_NUMBER = 1 << 20
};

struct invocation;

struct verb {
    const char *name;
    const char *summary;
    const char *const *usage; /* each after "fred NAME " */
    const char *const *examples;
    struct option_group groups[MOST_GROUPS];

    size_t least_operands;
    size_t most_operands;
    enum completion completion;
    /* What follows the operands, or `--`, is a command; for `exec` and `run` it needs no `--`. */
    bool takes_command;
    bool passes_exit_code;
    enum verb_needs needs;
    bool (*run)(struct invocation *call, struct error *err);
};

struct given_option {
    const struct option *option;
    const char *text;
    int64_t number; /* for a choice, its place */
};
DECLARE_LIST(given_option_list, struct given_option);

struct arguments {
    struct arena *arena;
    struct given_option_list options;
    struct string_list operands;
    struct string_list command;
};

extern const struct option_group global_options;
extern const struct option option_state_dir, option_config, option_host, option_json, option_format,
    option_quiet, option_verbose, option_lock_timeout, option_help;

/* Takes the global options off the front of `words`, up to the verb. */
MUST_CHECK bool parse_global_options(struct string_list *words, struct arguments *args,
                                     struct error *err);

MUST_CHECK bool parse_arguments(const struct verb *verb, struct string_list words,
                                struct arguments *args, struct error *err);
MUST_CHECK bool check_operand_count(const struct verb *verb, const struct arguments *args,
                                    struct error *err);

/* The verb's options (it may be NULL), then the global ones. */
DECLARE_LIST(option_list, const struct option *);
struct option_list options_of(struct arena *arena, const struct verb *verb);

/* Where an option is given twice, the last counts. */
bool has_option(const struct arguments *args, const struct option *option);
const char *option_text(const struct arguments *args, const struct option *option);
int64_t option_number(const struct arguments *args, const struct option *option, int64_t fallback);
struct string_list option_texts(const struct arguments *args, const struct option *option);

/* Fails if more than one of the options, a list that ends in NULL, is given. */
MUST_CHECK bool check_exclusive(const struct arguments *args, const struct option *const *options,
                                struct error *err);
