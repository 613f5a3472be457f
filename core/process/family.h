/*
 * Signalling an exec's process and everything that it started, and nothing else in the container.
 *
 * The engine cannot do this. A process is of the family if it has the exec's mark in its
 * environment, or its parent or its session's leader is of the family. That finds daemons that
 * detached and children that cleared their environment, and leaves nothing behind to clean up.
 */
#pragma once

#include "docker/engine.h"

#define FAMILY_MARK "FRED_EXEC"

struct family {
    struct engine *engine;
    struct arena *arena;
    const char *container_id;
    const char *user;
    const char *mark;
    int64_t host_pid;

    bool is_known;
    bool is_local;          /* then the IDs are the host's, otherwise the container's */
    struct string_list kin; /* every process and session seen so far: an orphan is still family */
};

enum family_signal {
    FAMILY_COUNT,
    FAMILY_TERM,
    FAMILY_KILL
};

/* Gives how many were alive. Fails with ERROR_FAILED if there is no way to reach them. */
MUST_CHECK bool family_signal(struct family *family, enum family_signal signal, size_t *alive,
                              struct error *err);
