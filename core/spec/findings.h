/* Things found wrong, collected so that all of them can be told at once. */
#pragma once

#include "core/spec/document.h"

enum finding_level {
    FINDING_OK,
    FINDING_INFO,
    FINDING_WARNING,
    FINDING_ERROR
};

struct finding {
    enum finding_level level;
    const char *where;
    const char *message;
    const char *hint;
};
DECLARE_LIST(finding_list, struct finding);

struct findings {
    struct arena *arena;
    struct finding_list list;
    size_t errors;
    /* While a file is being read: turns a key path into "file:line: path". */
    const char *file;
    const struct node *document;
};

const char *finding_level_name(enum finding_level level);

/* Returns the finding, so that the caller can give it a hint. */
PRINTF_LIKE(4, 5)
NEVER_NULL struct finding *findings_add(struct findings *findings, enum finding_level level,
                                        const char *path, const char *format, ...);
#define add_fault(findings, path, ...) findings_add(findings, FINDING_ERROR, path, __VA_ARGS__)

/* Adds `cause` as a fault, and clears it. */
void findings_add_error(struct findings *findings, const char *path, struct error *cause);

/* Fails with ERROR_INVALID, naming every fault, if there is any. */
MUST_CHECK bool findings_check(const struct findings *findings, struct error *err);

/*
 * Reads a file ("-" is standard input) and makes it the one that paths refer to. NULL on a fault.
 */
const struct node *findings_open_file(struct findings *findings, const char *path);

/* The same for text that is in memory. */
const struct node *findings_open_text(struct findings *findings, const char *name,
                                      const char *text);
void findings_close_file(struct findings *findings);
