#include "util/interrupt.h"

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/eventfd.h>
#include <sys/file.h>

#include "util/units.h"

/* Signals belong to the process, so this state does too. */
static atomic_int caught;
static atomic_int shields;
static atomic_int watched_lock = -1;
static int wakeup = -1;

static void on_signal(int number)
{
    int saved = errno;
    caught = number;
    eventfd_write(wakeup, 1);
    errno = saved;
}

void interrupt_install(void)
{
    static const int stopping[] = {SIGINT, SIGTERM, SIGHUP, SIGQUIT};
    /* SIGIO comes from file leases, SIGXFSZ from `ulimit -f`; both have a better error. */
    static const int ignored[] = {SIGPIPE, SIGIO, SIGXFSZ};
    wakeup = eventfd(0, EFD_CLOEXEC | EFD_NONBLOCK);
    for (size_t i = 0; i < COUNT_OF(stopping); i++) {
        struct sigaction old;
        require(sigaction(stopping[i], NULL, &old) == 0);
        /* A shell starts background jobs with SIGINT ignored, yet `kill -INT` should work. */
        if (old.sa_handler != SIG_IGN || stopping[i] != SIGHUP)
            require(sigaction(stopping[i], &(struct sigaction){.sa_handler = on_signal}, NULL) ==
                    0);
    }
    for (size_t i = 0; i < COUNT_OF(ignored); i++)
        require(sigaction(ignored[i], &(struct sigaction){.sa_handler = SIG_IGN}, NULL) == 0);
}

int interrupt_signal(void)
{
    return caught;
}

int interrupt_fd(void)
{
    return shields ? -1 : wakeup;
}

void interrupt_watch_lock(int fd)
{
    watched_lock = fd;
}

bool interrupt_was_cancelled(void)
{
    int fd = watched_lock;
    if (fd < 0)
        return false;
    if (flock(fd, LOCK_EX | LOCK_NB) < 0)
        return errno == EWOULDBLOCK;
    flock(fd, LOCK_UN);
    return false;
}

bool interrupt_check(struct error *err)
{
    if (shields)
        return true;
    if (caught)
        return fail(err, ERROR_INTERRUPTED, "interrupted by SIG%s", sigabbrev_np(caught));
    if (interrupt_was_cancelled())
        return fail(err, ERROR_INTERRUPTED, "the lease is being removed");
    return true;
}

bool interruptible_sleep(int64_t duration, struct error *err)
{
    enum {
        CHECK_EVERY = 100
    };
    int64_t end = steady_clock() + duration;
    for (int64_t left = duration; left > 0; left = end - steady_clock()) {
        struct pollfd signal = {.fd = interrupt_fd(), .events = POLLIN};
        if (poll(&signal, 1, (int)min_i64(left, CHECK_EVERY)) < 0 && errno != EINTR)
            return fail_errno(err, "cannot wait");
        if (!interrupt_check(err))
            return false;
    }
    return true;
}

bool interrupt_shield(void)
{
    shields++;
    return true;
}

void interrupt_unshield(const bool *shield)
{
    shields -= *shield;
}
