#include "state/lock.h"

#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/interrupt.h"
#include "util/units.h"

static const char *const kind_names[] = {
    [LOCK_LEASE] = "lease",     [LOCK_OBJECTS] = "objects",   [LOCK_POOL] = "pool",
    [LOCK_NETWORK] = "network", [LOCK_ACTIVITY] = "activity", [LOCK_CANCEL] = "cancel",
};

static char *lock_path(enum lock_kind kind, const char *name)
{
    return xasprintf("locks/%s%s%s", kind_names[kind], name ? "." : "", name ? name : "");
}

int lock_open(const struct store *store, enum lock_kind kind, const char *name)
{
    AUTO_FREE char *path = lock_path(kind, name);
    return store_open_file(store, path, O_RDWR);
}

enum attempt {
    ATTEMPT_TAKEN,
    ATTEMPT_BUSY,
    ATTEMPT_FAILED
};

/* A file that was pruned between the open and the flock locks nobody out, so it does not count. */
static enum attempt try_lock(const struct store *store, struct lock_request request, int *taken)
{
    for (;;) {
        struct stat status;
        AUTO_CLOSE int fd = lock_open(store, request.kind, request.name);
        if (fd < 0 && errno == ENOENT && store_has(store, "locks"))
            continue;
        if (fd < 0)
            return ATTEMPT_FAILED;
        if (flock(fd, (request.mode == LOCK_SHARED ? LOCK_SH : LOCK_EX) | LOCK_NB) < 0)
            return errno == EWOULDBLOCK ? ATTEMPT_BUSY : ATTEMPT_FAILED;
        if (fstat(fd, &status) < 0)
            return ATTEMPT_FAILED;
        if (status.st_nlink) {
            *taken = take_fd(&fd);
            return ATTEMPT_TAKEN;
        }
    }
}

static bool fail_busy(struct lock_request request, struct error *err)
{
    AUTO_ARENA(arena);
    const char *what = request.name && request.kind != LOCK_NETWORK
                           ? arena_printf(&arena, "lease '%s'", request.name)
                           : arena_printf(&arena, "the %s lock", kind_names[request.kind]);
    error_set(err, ERROR_CONFLICT, "%s is held by another fred command (waited %s)", what,
              format_duration(&arena, request.timeout));
    return fail_hint(err, "try again, or wait longer with --lock-timeout");
}

/* Polling, because a blocking flock can be given a timeout only with signals. */
bool lock_take(const struct store *store, struct lock_request request, int *fd, struct error *err)
{
    enum {
        LONGEST_PAUSE = 20
    };
    int64_t start = steady_clock();
    for (int64_t pause = 1;; pause = min_i64(pause * 2, LONGEST_PAUSE)) {
        enum attempt attempt = try_lock(store, request, fd);
        if (attempt == ATTEMPT_TAKEN)
            return true;
        if (attempt == ATTEMPT_FAILED)
            return fail_errno(err, "cannot take a lock in %s/locks", store->path);
        if (request.timeout != NEVER && steady_clock() - start >= request.timeout)
            return fail_busy(request, err);
        if (!interruptible_sleep(pause, err))
            return false;
    }
}

bool lock_is_held(const struct store *store, enum lock_kind kind, const char *name)
{
    AUTO_FREE char *path = lock_path(kind, name);
    AUTO_CLOSE int fd = openat(store->fd, path, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? errno != ENOENT : flock(fd, LOCK_EX | LOCK_NB) < 0;
}

int64_t lock_touched_at(const struct store *store, enum lock_kind kind, const char *name)
{
    AUTO_FREE char *path = lock_path(kind, name);
    struct stat status;
    if (fstatat(store->fd, path, &status, 0) < 0)
        return 0;
    return status.st_mtim.tv_sec * SECOND + status.st_mtim.tv_nsec / NANOSECONDS_PER_MS;
}

static void prune_if_free(const struct store *store, enum lock_kind kind, const char *name)
{
    AUTO_FREE char *path = lock_path(kind, name);
    AUTO_CLOSE int fd = -1;
    /* The holder of a lease watches its cancel file without locking it. */
    if (kind == LOCK_CANCEL && lock_is_held(store, LOCK_LEASE, name))
        return;
    if (try_lock(store, (struct lock_request){kind, name, LOCK_EXCLUSIVE, 0}, &fd) == ATTEMPT_TAKEN)
        unlinkat(store->fd, path, 0);
}

bool lock_prune(const struct store *store, struct string_list leases, struct error *err)
{
    AUTO_ARENA(arena);
    struct string_list files;
    if (!store_list(store, &arena, "locks", "", &files, err))
        return false;
    FOR_EACH(file, files) {
        const char *kind_name;
        const char *name;
        if (!text_cut(&arena, *file, '.', &kind_name, &name) ||
            strings_sorted_contain(leases, name))
            continue;
        int kind = TEXT_INDEX(kind_name, kind_names);
        if (kind >= 0)
            prune_if_free(store, (enum lock_kind)kind, name);
    }
    return true;
}
