#include "state/store.h"

#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "state/record.h"
#include "util/digest.h"
#include "util/file.h"
#include "util/path.h"
#include "util/units.h"

#define FORMAT_FILE "format.json"
#define RESERVE_FILE "cache/reserve"

enum {
    ID_DIGITS = 32,
    RESERVE_SIZE = 256 * 1024
};

/* The umask must not lock the group out, and root must not lock out a user's own store. */
static bool set_permissions(const struct store *store, int fd, mode_t mode)
{
    bool is_visiting_root = geteuid() == 0 && store->owner != 0;
    return (!is_visiting_root || fchown(fd, store->owner, (gid_t)-1) == 0) && fchmod(fd, mode) == 0;
}

int store_open_file(const struct store *store, const char *path, int flags)
{
    flags |= O_CLOEXEC | O_NOFOLLOW;
    AUTO_CLOSE int fd = openat(store->fd, path, flags | O_CREAT | O_EXCL, store->file_mode);
    if (fd < 0 && errno == EEXIST && !(flags & O_EXCL))
        return openat(store->fd, path, flags);
    return fd >= 0 && set_permissions(store, fd, store->file_mode) ? take_fd(&fd) : -1;
}

bool store_make_directory(const struct store *store, const char *path, struct error *err)
{
    AUTO_ARENA(arena);
    if (mkdirat(store->fd, path, store->directory_mode) < 0)
        return errno == EEXIST || fail_errno(err, "cannot make %s/%s", store->path, path);
    AUTO_CLOSE int fd = openat(store->fd, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0 || !set_permissions(store, fd, store->directory_mode))
        return fail_errno(err, "cannot set the permissions of %s/%s", store->path, path);
    return directory_sync(store->fd, path_parent(&arena, path), err);
}

/* Its lock tells a file that is being written from one that was abandoned. */
bool store_make_temporary(const struct store *store, struct arena *arena, const char **path,
                          int *fd, struct error *err)
{
    for (;;) {
        struct stat status;
        *path = arena_printf(arena, "tmp/%s", random_hex(arena, 24));
        AUTO_CLOSE int made = store_open_file(store, *path, O_RDWR | O_EXCL);
        if (made < 0 || flock(made, LOCK_EX) < 0 || fstat(made, &status) < 0)
            return fail_errno(err, "cannot write in %s", store->path);
        if (status.st_nlink) {
            *fd = take_fd(&made);
            return true;
        }
    }
}

bool store_make_scratch(const struct store *store, int *fd, struct error *err)
{
    AUTO_ARENA(arena);
    const char *path;
    return store_make_temporary(store, &arena, &path, fd, err) &&
           (unlinkat(store->fd, path, 0) == 0 ||
            fail_errno(err, "cannot write in %s", store->path));
}

static bool rename_new(const struct store *store, const char *from, const char *to,
                       struct error *err)
{
    if (renameat2(store->fd, from, store->fd, to, RENAME_NOREPLACE) == 0)
        return true;
    /* Some network filesystems lack the flag; there the callers' locks have to do. */
    if (errno == EINVAL && !store_has(store, to) && renameat(store->fd, from, store->fd, to) == 0)
        return true;
    if (errno == EEXIST || errno == EINVAL)
        return fail(err, ERROR_CONFLICT, "%s/%s already exists", store->path, to);
    return fail_errno(err, "cannot write %s/%s", store->path, to);
}

static bool publish(const struct store *store, int fd, const char *temporary, const char *path,
                    enum write_mode mode, struct error *err)
{
    if (mode != WRITE_DISPOSABLE && fsync(fd) < 0)
        return fail_errno(err, "cannot write %s/%s", store->path, path);
    if (mode == WRITE_NEW)
        return rename_new(store, temporary, path, err);
    return renameat(store->fd, temporary, store->fd, path) == 0 ||
           fail_errno(err, "cannot write %s/%s", store->path, path);
}

static bool write_once(const struct store *store, const char *path, struct bytes content,
                       enum write_mode mode, struct error *err)
{
    AUTO_ARENA(arena);
    AUTO_CLOSE int fd = -1;
    const char *temporary;
    if (!store_make_temporary(store, &arena, &temporary, &fd, err))
        return false;
    if (!write_all(fd, content, arena_printf(&arena, "%s/%s", store->path, path), err) ||
        !publish(store, fd, temporary, path, mode, err)) {
        unlinkat(store->fd, temporary, 0);
        return false;
    }
    return mode == WRITE_DISPOSABLE || directory_sync(store->fd, path_parent(&arena, path), err);
}

/* Space held back so that on a full disk records can still be rewritten, and leases removed. */
static void keep_reserve(const struct store *store)
{
    if (store_has(store, RESERVE_FILE))
        return;
    AUTO_CLOSE int fd = store_open_file(store, RESERVE_FILE, O_WRONLY | O_EXCL);
    /* Twice the size must fit, so that taking it never fills the disk. */
    if (fd >= 0 &&
        (posix_fallocate(fd, 0, (off_t)2 * RESERVE_SIZE) != 0 || ftruncate(fd, RESERVE_SIZE) < 0))
        unlinkat(store->fd, RESERVE_FILE, 0);
}

bool store_write(const struct store *store, const char *path, struct bytes content,
                 enum write_mode mode, struct error *err)
{
    if (write_once(store, path, content, mode, err))
        return true;
    bool may_use_reserve = err->kind == ERROR_TOO_LARGE && mode == WRITE_REPLACE;
    if (!may_use_reserve || unlinkat(store->fd, RESERVE_FILE, 0) < 0)
        return false;
    error_clear(err);
    return write_once(store, path, content, mode, err);
}

bool store_rename(const struct store *store, const char *from, const char *to, struct error *err)
{
    AUTO_ARENA(arena);
    return rename_new(store, from, to, err) &&
           directory_sync(store->fd, path_parent(&arena, to), err);
}

bool store_remove(const struct store *store, const char *path, struct error *err)
{
    AUTO_ARENA(arena);
    if (unlinkat(store->fd, path, 0) == 0)
        return directory_sync(store->fd, path_parent(&arena, path), err);
    if (errno == ENOENT)
        return fail(err, ERROR_NOT_FOUND, "%s/%s does not exist", store->path, path);
    return fail_errno(err, "cannot remove %s/%s", store->path, path);
}

bool store_has(const struct store *store, const char *path)
{
    return faccessat(store->fd, path, F_OK, 0) == 0;
}

bool store_list(const struct store *store, struct arena *arena, const char *directory,
                const char *suffix, struct string_list *names, struct error *err)
{
    struct string_list all;
    *names = (struct string_list){0};
    if (!directory_list(arena, store->fd, directory, &all, err))
        return forgive(err, ERROR_NOT_FOUND) || fail_while(err, "in %s", store->path);
    FOR_EACH(name, all)
        if (**name != '.' && text_ends_with(*name, suffix))
            strings_add(arena, names, arena_strndup(arena, *name, strlen(*name) - strlen(suffix)));
    strings_sort(*names);
    return true;
}

bool store_remove_abandoned(const struct store *store, bool dry_run, size_t *count,
                            struct error *err)
{
    AUTO_ARENA(arena);
    struct string_list names;
    *count = 0;
    if (!store_list(store, &arena, "tmp", "", &names, err))
        return false;
    FOR_EACH(name, names) {
        const char *path = arena_printf(&arena, "tmp/%s", *name);
        AUTO_CLOSE int fd = openat(store->fd, path, O_RDONLY | O_NOFOLLOW | O_CLOEXEC);
        if (fd >= 0 && flock(fd, LOCK_EX | LOCK_NB) == 0)
            *count += dry_run || unlinkat(store->fd, path, 0) == 0;
    }
    return true;
}

static bool read_id(struct arena *arena, struct store *store, struct error *err)
{
    AUTO_JSON json_object *format = NULL;
    if (!record_read(store, FORMAT_FILE, &format, err))
        return false;
    store->id = json_copy_text(arena, format, "id");
    if (!text_made_of(store->id, HEX_DIGITS) || strlen(store->id) != ID_DIGITS)
        return fail(err, ERROR_CORRUPT, "%s/" FORMAT_FILE " is damaged: it holds no ID",
                    store->path);
    return true;
}

/* A new ID over existing leases would disown their containers and volumes. */
static bool make_id(struct arena *arena, struct store *store, struct error *err)
{
    struct string_list leases;
    if (!store_list(store, arena, "leases", ".json", &leases, err))
        return false;
    if (leases.count && !store_has(store, FORMAT_FILE))
        return fail(err, ERROR_CORRUPT, "%s holds leases but no " FORMAT_FILE, store->path);
    AUTO_JSON json_object *format = record_new();
    json_set_text(format, "id", random_hex(arena, ID_DIGITS));
    return store_make_directory(store, "tmp", err) &&
           (record_write(store, FORMAT_FILE, format, WRITE_NEW, err) ||
            forgive(err, ERROR_CONFLICT)) &&
           read_id(arena, store, err);
}

static bool open_directory(struct store *store, struct error *err)
{
    struct stat status;
    if (!file_exists(store->path) && !directory_make(store->path, 0700, err))
        return false;
    store->fd = open(store->path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    if (store->fd < 0 || fstat(store->fd, &status) < 0)
        return fail_errno(err, "cannot open the state directory %s", store->path);
    bool is_shared = (status.st_mode & S_ISGID) && (status.st_mode & S_IWGRP);
    store->file_mode = is_shared ? 0660 : 0600;
    store->directory_mode = is_shared ? 02770 : 0700;
    store->owner = status.st_uid;
    return true;
}

bool store_open(struct arena *arena, const char *path, struct store *store, struct error *err)
{
    static const char *const directories[] = {"leases", "snapshots", "blobs", "outbox",
                                              "locks",  "tmp",       "cache"};
    *store = (struct store){.path = path, .fd = -1};
    if (!open_directory(store, err))
        return fail_hint(err, "choose another with --state-dir or FRED_STATE_DIR");
    if (!read_id(arena, store, err) &&
        !(forgive(err, ERROR_NOT_FOUND) && make_id(arena, store, err))) {
        if (err->kind == ERROR_CORRUPT && !err->hint)
            error_hint(err,
                       "write {\"format\": %d, \"id\": \"ID\"} to " FORMAT_FILE
                       ", where ID is the fred.store label of its containers",
                       STORE_FORMAT);
        return false;
    }
    for (size_t i = 0; i < COUNT_OF(directories); i++)
        if (!store_make_directory(store, directories[i], err))
            return false;
    keep_reserve(store);
    return true;
}

void store_close(struct store *store)
{
    close_fd(&store->fd);
}
