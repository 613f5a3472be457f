#include "util/file.h"

#include <dirent.h>
#include <errno.h>
#include <fcntl.h>
#include <stdio.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>

#include "util/digest.h"
#include "util/path.h"
#include "util/unicode.h"
#include "util/units.h"

static bool fail_to_open(const char *path, struct error *err)
{
    error_set_errno(err, "cannot open %s", path);
    if (errno == ENOENT)
        err->kind = ERROR_NOT_FOUND;
    return false;
}

static bool read_whole(int fd, const char *name, size_t limit, struct buffer *out,
                       struct error *err)
{
    CLEANUP(fd_reader_free) struct fd_reader file = fd_reader(fd, name);
    if (stream_read_all(&file.reader, limit, out, err))
        return true;
    return err->kind == ERROR_TOO_LARGE && fail_while(err, "%s", name);
}

bool file_read(int at, const char *path, size_t limit, struct buffer *out, struct error *err)
{
    AUTO_CLOSE int fd = openat(at, path, O_RDONLY | O_CLOEXEC);
    return fd < 0 ? fail_to_open(path, err) : read_whole(fd, path, limit, out, err);
}

bool file_read_text(struct arena *arena, const char *path, size_t limit, const char **text,
                    struct error *err)
{
    AUTO_BUFFER(bytes);
    bool is_stdin = text_equal(path, "-");
    const char *name = is_stdin ? "standard input" : path;
    if (is_stdin ? !read_whole(STDIN_FILENO, name, limit, &bytes, err)
                 : !file_read(AT_FDCWD, path, limit, &bytes, err))
        return false;
    return text_decode(arena, &bytes, text, err) || fail_while(err, "%s", name);
}

const char *file_peek(struct arena *arena, const char *path)
{
    AUTO_BUFFER(bytes);
    AUTO_ERROR(cause);
    if (!file_read(AT_FDCWD, path, 16 * MIB, &bytes, &cause))
        return NULL;
    return arena_strndup(arena, bytes.data, bytes.length);
}

bool file_exists(const char *path)
{
    return access(path, F_OK) == 0;
}

bool changed_just_now(const struct stat *status)
{
    enum {
        FINE_TICK = 20,
        COARSE_TICK = 2000
    };
    int64_t changed =
        status->st_ctim.tv_sec * SECOND + status->st_ctim.tv_nsec / NANOSECONDS_PER_MS;
    return changed + (status->st_ctim.tv_nsec ? FINE_TICK : COARSE_TICK) >= wall_clock();
}

bool directory_list(struct arena *arena, int at, const char *path, struct string_list *names,
                    struct error *err)
{
    *names = (struct string_list){0};
    AUTO_CLOSE int fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    DIR *directory = fd < 0 ? NULL : fdopendir(fd);
    if (!directory)
        return fail_to_open(path, err);
    take_fd(&fd);
    const struct dirent *entry;
    while (errno = 0, (entry = readdir(directory)))
        if (!text_equal(entry->d_name, ".") && !text_equal(entry->d_name, ".."))
            strings_add(arena, names, arena_strdup(arena, entry->d_name));
    bool ok = !errno || fail_errno(err, "cannot list %s", path);
    closedir(directory);
    strings_sort(*names);
    return ok;
}

bool directory_make(const char *path, mode_t mode, struct error *err)
{
    AUTO_FREE char *partial = xasprintf("%s/", path);
    for (char *slash = strchr(partial + 1, '/'); slash; slash = strchr(slash + 1, '/')) {
        *slash = '\0';
        if (mkdir(partial, mode) < 0 && errno != EEXIST)
            return fail_errno(err, "cannot make the directory %s", partial);
        *slash = '/';
    }
    return true;
}

bool directory_sync(int at, const char *path, struct error *err)
{
    AUTO_CLOSE int fd = openat(at, path, O_RDONLY | O_DIRECTORY | O_CLOEXEC);
    return (fd >= 0 && fsync(fd) == 0) || fail_errno(err, "cannot sync %s", path);
}

bool remove_tree(int at, const char *name, struct error *err)
{
    if (unlinkat(at, name, 0) == 0 || errno == ENOENT)
        return true;
    if (errno != EISDIR)
        return fail_errno(err, "cannot remove %s", name);
    AUTO_ARENA(arena);
    struct string_list children;
    AUTO_CLOSE int fd = openat(at, name, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    if (fd < 0)
        return fail_errno(err, "cannot open %s", name);
    if (!directory_list(&arena, fd, ".", &children, err))
        return false;
    FOR_EACH(child, children)
        if (!remove_tree(fd, *child, err))
            return false;
    return unlinkat(at, name, AT_REMOVEDIR) == 0 || errno == ENOENT ||
           fail_errno(err, "cannot remove %s", name);
}

bool output_file_open(struct output_file *file, const char *path, mode_t mode, struct error *err)
{
    AUTO_ARENA(arena);
    struct stat status;
    *file = (struct output_file){.out = fd_writer(-1, path), .path = path};
    if (text_equal(path, "-")) {
        file->out = fd_writer(fcntl(STDOUT_FILENO, F_DUPFD_CLOEXEC, 0), "standard output");
    } else if (lstat(path, &status) == 0 && !S_ISREG(status.st_mode)) {
        file->out.fd = open(path, O_WRONLY | O_CREAT | O_TRUNC | O_CLOEXEC, mode);
    } else {
        file->temporary =
            xasprintf("%s/.fred-%s.tmp", path_parent(&arena, path), random_hex(&arena, 12));
        file->out.fd = open(file->temporary, O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    }
    return file->out.fd >= 0 || fail_errno(err, "cannot write %s", path);
}

bool output_file_commit(struct output_file *file, struct error *err)
{
    AUTO_ARENA(arena);
    if (!file->temporary)
        return true;
    if (fsync(file->out.fd) < 0 || rename(file->temporary, file->path) < 0)
        return fail_errno(err, "cannot write %s", file->path);
    free_text(&file->temporary);
    return directory_sync(AT_FDCWD, path_parent(&arena, file->path), err);
}

void output_file_close(struct output_file *file)
{
    close_fd(&file->out.fd);
    if (file->temporary)
        unlink(file->temporary);
    free_text(&file->temporary);
}
