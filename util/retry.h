/* Trying again after a refusal that passes by itself. */
#pragma once

#include "util/error.h"

struct retry {
    const char *after; /* words of the refusal */
    int tries;         /* in all */
    int64_t pause;
};

/*
 * Call with `err` set. If it is that refusal and a try is left, clears it, pauses and returns true.
 */
MUST_CHECK bool may_retry(struct retry *retry, struct error *err);
