/* Writing a tree to disk. No entry, whatever links come before it, is written outside the root. */
#pragma once

#include "core/tree/cursor.h"
#include "core/tree/tree.h"

enum extract_fidelity {
    /*
     * Owners, attributes and devices too; deletions become those of an overlay's upper directory.
     */
    EXTRACT_EXACT,
    /* Everything belongs to the caller, and nothing that grants a privilege is kept. */
    EXTRACT_AS_CALLER,
};

struct extract_options {
    enum extract_fidelity fidelity;
    struct owner_rule owner;
    bool keep_root; /* leave an existing root directory's own metadata alone */
};

/* Files that are there are replaced, but never a directory by a file or a file by a directory. */
struct tree_sink *disk_sink(struct tree_root root, struct extract_options options);
