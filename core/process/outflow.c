#include "core/process/outflow.h"

#include <errno.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/eventfd.h>
#include <unistd.h>

#include "util/workers.h"

enum {
    BLOCK_SIZE = 256 * 1024
};

struct block {
    struct block *next;
    int fd;
    struct buffer bytes;
};

struct outflow {
    pthread_t thread;
    pthread_mutex_t mutex;
    pthread_cond_t queued;
    int changed;
    bool closing;
    struct block *writing;
    struct block *first;
    struct block *last;
    struct block *spare; /* reused, since fresh memory of this size costs page faults */
    struct outflow_state state;
};

/* The one place where the thread can be cancelled; it holds nothing here. */
static int write_block(const struct block *block)
{
    int failure = 0;
    pthread_setcancelstate(PTHREAD_CANCEL_ENABLE, NULL);
    for (size_t done = 0; done < block->bytes.length && !failure;) {
        ssize_t written = write(block->fd, block->bytes.data + done, block->bytes.length - done);
        if (written >= 0)
            done += (size_t)written;
        else if (errno != EAGAIN ||
                 poll(&(struct pollfd){.fd = block->fd, .events = POLLOUT}, 1, -1) < 0)
            failure = errno;
    }
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    return failure;
}

/* Called and left with the mutex held. */
static void write_first(struct outflow *self)
{
    struct block *block = self->writing = self->first;
    int failure = self->state.failure;
    self->first = block->next;
    block->next = NULL;
    pthread_mutex_unlock(&self->mutex);
    failure = failure ? failure : write_block(block);
    pthread_mutex_lock(&self->mutex);
    self->state = (struct outflow_state){self->state.waiting - block->bytes.length, failure};
    self->writing = NULL;
    block->next = self->spare;
    self->spare = block;
    eventfd_write(self->changed, 1);
}

static void *run(void *argument)
{
    struct outflow *self = argument;
    pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, NULL);
    pthread_mutex_lock(&self->mutex);
    while (!self->closing) {
        if (self->first)
            write_first(self);
        else
            pthread_cond_wait(&self->queued, &self->mutex);
    }
    pthread_mutex_unlock(&self->mutex);
    return NULL;
}

bool outflow_open(struct outflow **outflow, struct error *err)
{
    struct outflow *self = xmalloc(sizeof(*self));
    *self = (struct outflow){.mutex = PTHREAD_MUTEX_INITIALIZER,
                             .queued = PTHREAD_COND_INITIALIZER,
                             .changed = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK)};
    if (self->changed >= 0 && thread_start(&self->thread, run, self)) {
        *outflow = self;
        return true;
    }
    close_fd(&self->changed);
    free(self);
    return fail_errno(err, "cannot start a thread");
}

static void free_blocks(struct block *block)
{
    while (block) {
        struct block *next = block->next;
        buffer_free(&block->bytes);
        free(block);
        block = next;
    }
}

void outflow_close(struct outflow **outflow)
{
    struct outflow *self = *outflow;
    if (!self)
        return;
    pthread_mutex_lock(&self->mutex);
    self->closing = true;
    if (self->writing)
        pthread_cancel(self->thread);
    pthread_cond_signal(&self->queued);
    pthread_mutex_unlock(&self->mutex);
    require(pthread_join(self->thread, NULL) == 0);
    free_blocks(self->writing);
    free_blocks(self->first);
    free_blocks(self->spare);
    close_fd(&self->changed);
    free(self);
    *outflow = NULL;
}

static void queue_block(struct outflow *self, int fd)
{
    struct block *block = self->spare ? self->spare : xcalloc(1, sizeof(*block));
    self->spare = block->next;
    block->next = NULL;
    block->fd = fd;
    buffer_truncate(&block->bytes, 0);
    *(self->first ? &self->last->next : &self->first) = block;
    self->last = block;
}

void outflow_add(struct outflow *self, int fd, struct bytes bytes)
{
    pthread_mutex_lock(&self->mutex);
    if (bytes.length && !self->state.failure) {
        if (!self->first || self->last->fd != fd || self->last->bytes.length >= BLOCK_SIZE)
            queue_block(self, fd);
        buffer_add(&self->last->bytes, bytes.data, bytes.length);
        self->state.waiting += bytes.length;
        pthread_cond_signal(&self->queued);
    }
    pthread_mutex_unlock(&self->mutex);
}

struct outflow_state outflow_state(struct outflow *self)
{
    eventfd_t count;
    pthread_mutex_lock(&self->mutex);
    BEST_EFFORT(eventfd_read(self->changed, &count) ==
                0); /* it fails when there is nothing to clear */
    struct outflow_state state = self->state;
    pthread_mutex_unlock(&self->mutex);
    return state;
}

int outflow_fd(const struct outflow *self)
{
    return self->changed;
}
