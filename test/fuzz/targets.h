/* Every parser of input from outside, in the form that a fuzzer calls. */
#pragma once

#include "util/stream.h"

struct fuzz_target {
    const char *name; /* also that of its directory in cases/ */
    /* Whether the input was accepted. Aborts if the result breaks a rule that should hold. */
    bool (*parse)(struct bytes input);
};

/* Ends with one that has no name. */
extern const struct fuzz_target fuzz_targets[];
