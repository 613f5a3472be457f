#include "util/workers.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdlib.h>

struct workers {
    pthread_mutex_t mutex;
    pthread_cond_t queued;
    pthread_cond_t finished;
    struct task *first;
    struct task *last;
    size_t unfinished;
    bool closing;
    size_t most_threads;
    size_t thread_count;
    pthread_t threads[];
};

struct workers *workers_new(size_t most_threads)
{
    struct workers *workers = xcalloc(1, sizeof(*workers) + most_threads * sizeof(pthread_t));
    workers->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    workers->queued = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    workers->finished = (pthread_cond_t)PTHREAD_COND_INITIALIZER;
    workers->most_threads = most_threads;
    return workers;
}

/* Called and left with the mutex held. */
static void run_first_task(struct workers *workers)
{
    struct task *task = workers->first;
    workers->first = task->next;
    pthread_mutex_unlock(&workers->mutex);
    if (task->run(task, &task->err))
        error_clear(&task->err);
    pthread_mutex_lock(&workers->mutex);
    task->pending = false;
    workers->unfinished--;
    pthread_cond_broadcast(&workers->finished);
}

static void *work(void *argument)
{
    struct workers *workers = argument;
    pthread_mutex_lock(&workers->mutex);
    while (workers->first || !workers->closing) {
        if (workers->first)
            run_first_task(workers);
        else
            pthread_cond_wait(&workers->queued, &workers->mutex);
    }
    pthread_mutex_unlock(&workers->mutex);
    return NULL;
}

bool thread_start(pthread_t *thread, void *(*run)(void *), void *argument)
{
    sigset_t all;
    sigset_t old;
    sigfillset(&all);
    require(pthread_sigmask(SIG_SETMASK, &all, &old) == 0);
    errno = pthread_create(thread, NULL, run, argument);
    require(pthread_sigmask(SIG_SETMASK, &old, NULL) == 0);
    return errno == 0;
}

void workers_submit(struct workers *workers, struct task *task)
{
    pthread_mutex_lock(&workers->mutex);
    task->pending = true;
    task->next = NULL;
    *(workers->first ? &workers->last->next : &workers->first) = task;
    workers->last = task;
    workers->unfinished++;
    if (workers->thread_count < min_size(workers->unfinished, workers->most_threads))
        workers->thread_count +=
            thread_start(&workers->threads[workers->thread_count], work, workers);
    if (!workers->thread_count)
        run_first_task(workers);
    pthread_cond_signal(&workers->queued);
    pthread_mutex_unlock(&workers->mutex);
}

bool workers_wait(struct workers *workers, struct task *task, struct error *err)
{
    pthread_mutex_lock(&workers->mutex);
    while (task->pending)
        pthread_cond_wait(&workers->finished, &workers->mutex);
    pthread_mutex_unlock(&workers->mutex);
    return !task->err.kind || fail_with(err, &task->err);
}

void workers_free(struct workers **workers)
{
    struct workers *pool = *workers;
    if (!pool)
        return;
    pthread_mutex_lock(&pool->mutex);
    pool->closing = true;
    pthread_cond_broadcast(&pool->queued);
    pthread_mutex_unlock(&pool->mutex);
    for (size_t i = 0; i < pool->thread_count; i++)
        require(pthread_join(pool->threads[i], NULL) == 0);
    free(pool);
    *workers = NULL;
}

size_t workers_for_computing(void)
{
    enum {
        MOST = 12
    };
    cpu_set_t allowed;
    if (sched_getaffinity(0, sizeof(allowed), &allowed) < 0)
        return MOST;
    return min_size((size_t)CPU_COUNT(&allowed), MOST);
}

struct item_task {
    struct task task;
    struct parallel *work;
    size_t index;
};

static bool run_item(struct task *task, struct error *err)
{
    struct item_task *item = CONTAINER_OF(task, struct item_task, task);
    return item->work->each(item->work, item->index, err);
}

bool parallel_run(struct parallel *work, size_t count, size_t most_threads, struct error *err)
{
    AUTO_WORKERS struct workers *workers = workers_new(count > 1 ? most_threads : 0);
    struct item_task *items = xcalloc(count, sizeof(*items));
    for (size_t i = 0; i < count; i++) {
        items[i] = (struct item_task){.task.run = run_item, .work = work, .index = i};
        workers_submit(workers, &items[i].task);
    }
    bool ok = true;
    for (size_t i = 0; i < count; i++) {
        AUTO_ERROR(later);
        ok = workers_wait(workers, &items[i].task, ok ? err : &later) && ok;
    }
    free(items);
    return ok;
}
