/* Keeping a stream flowing, into a scratch file, while its reader is not ready for it yet. */
#pragma once

#include "state/store.h"
#include "util/stream.h"

struct backlog {
    struct reader reader; /* gives what was put aside, and then the rest */
    struct reader *from;
    struct fd_reader stored;
};

#define AUTO_BACKLOG(name) CLEANUP(backlog_free) struct backlog name = {.stored.fd = -1}
void backlog_free(struct backlog *backlog);

/* Reads `from` until another thread sets *is_ready, or until it has put aside 64 MiB. */
MUST_CHECK bool backlog_gather(struct backlog *backlog, const struct store *store,
                               struct reader *from, const _Atomic bool *is_ready,
                               struct error *err);
