/*
 * Being asked to stop: by SIGINT, SIGTERM, SIGHUP or SIGQUIT, or by another process.
 *
 * A signal only raises a flag. Long steps check it and fail with ERROR_INTERRUPTED, which unwinds
 * through the same rollback as any other failure.
 */
#pragma once

#include "util/error.h"

/* Catches those signals (but not a SIGHUP that is ignored, as under nohup), and ignores SIGPIPE. */
void interrupt_install(void);

/* The signal that was caught, or 0. */
int interrupt_signal(void);

/* Becomes readable at the first signal, for poll(). -1 while shielded. */
int interrupt_fd(void);

/* Fails if the work should stop. */
MUST_CHECK bool interrupt_check(struct error *err);

/* Sleeps, failing early if the work should stop. */
MUST_CHECK bool interruptible_sleep(int64_t duration, struct error *err);

/* Also stop when another process holds a flock on `fd`. -1 ends the watch. */
void interrupt_watch_lock(int fd);

/* Whether the watched lock is held. */
bool interrupt_was_cancelled(void);

/* Lets clean-up run to its end: to the end of the block, nothing counts as an interruption. */
#define UNINTERRUPTED \
    CLEANUP(interrupt_unshield) __attribute__((unused)) bool shield_ = interrupt_shield()

bool interrupt_shield(void);
void interrupt_unshield(const bool *shield);
