/* A pool of threads. Tasks belong to the caller, who must wait for each before reusing it. */
#pragma once

#include <pthread.h>

#include "util/error.h"

/* Starts a thread that takes no signals: they must interrupt the main thread's blocking calls. */
MUST_CHECK bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument);

struct task {
    bool (*run)(struct task *self, struct error *err);

    /* The pool's own. */
    struct task *next;
    bool pending;
    struct error err;
};

struct workers;

/* Threads start as they are needed. If none can be started, a task runs in workers_submit(). */
struct workers *workers_new(size_t most_threads);

/* Runs what is still queued, then ends the threads. */
void workers_free(struct workers **workers);
#define AUTO_WORKERS CLEANUP(workers_free)

void workers_submit(struct workers *workers, struct task *task);

/* Waits for the task and gives its result. A task that was never submitted has succeeded. */
MUST_CHECK bool workers_wait(struct workers *workers, struct task *task, struct error *err);

/* How many threads are worth using for compression, which also bounds its memory. */
size_t workers_for_computing(void);

/* Work on the items 0 to count - 1, several at a time. */
struct parallel {
    bool (*each)(struct parallel *self, size_t index, struct error *err);
};

/* Does every item, then gives the first failure. */
MUST_CHECK bool parallel_run(struct parallel *work, size_t count, size_t most_threads,
                             struct error *err);
