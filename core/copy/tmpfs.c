#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <linux/openat2.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "core/copy/place.h"
#include "core/local.h"
#include "core/tree/disk.h"
#include "core/tree/extract.h"
#include "util/path.h"

static int open_resolved(int directory, const char *path, uint64_t flags, uint64_t resolve)
{
    struct open_how how = {.flags = flags | O_PATH | O_CLOEXEC,
                           .resolve = resolve | RESOLVE_NO_MAGICLINKS};
    return (int)syscall(SYS_openat2, directory, text_or(path, "."), &how, sizeof(how));
}

/* No link in the tmpfs may lead root, on the host, anywhere else. */
static int open_in_tmpfs(const struct place *place, const char *path, uint64_t flags)
{
    return open_resolved(place->directory, path_within(path, place->tmpfs), flags,
                         RESOLVE_BENEATH | RESOLVE_NO_XDEV);
}

static bool open_locally(struct place *place, const struct container *container, struct error *err)
{
    const char *why_not;
    if (!local_access(place->ctx, place->use->engine, &why_not, err))
        return false;
    AUTO_CLOSE int root =
        why_not ? -1
                : open(arena_printf(place->ctx->arena, "/proc/%" PRId64 "/root", container->pid),
                       O_PATH | O_CLOEXEC);
    if (root >= 0 && local_process_is_in(container->pid, container->id))
        place->directory = open_resolved(root, place->tmpfs, O_DIRECTORY, RESOLVE_IN_ROOT);
    return true;
}

/* False if the path cannot be reached this way. */
static bool look_locally(struct place *place, bool follow_last)
{
    struct stat status;
    AUTO_CLOSE int fd = open_in_tmpfs(place, place->path, follow_last ? 0 : O_NOFOLLOW);
    place->kind = fd < 0 || fstat(fd, &status) < 0 ? PATH_MISSING
                  : S_ISDIR(status.st_mode)        ? PATH_DIRECTORY
                                                   : PATH_OTHER;
    if (place->kind != PATH_OTHER || !follow_last)
        return place->kind != PATH_MISSING || errno == ENOENT;
    /* A tree that is read from disk never follows the link at its root. */
    AUTO_CLOSE int itself = open_in_tmpfs(place, place->path, O_NOFOLLOW);
    return itself >= 0 && fstat(itself, &status) == 0 && !S_ISLNK(status.st_mode);
}

static bool look_by_shell(struct place *place, bool follow_last, struct error *err)
{
    static const char script[] =
        "command -v tar >/dev/null || exit 13; [ -z \"$2\" ] && [ -L \"$1\" ] && exit 12;"
        "[ -d \"$1\" ] && exit 11; [ -e \"$1\" ] && exit 12; exit 10";
    enum {
        FIRST_CODE = 10
    };
    const struct use *use = place->use;
    struct script_result result;
    if (!script_run(use->engine, place->ctx->arena, use->instance.container_id, NULL, script,
                    STRINGS(place->path, follow_last ? "follow" : ""), &result, err))
        return false;
    if (result.exit_code < FIRST_CODE || result.exit_code > FIRST_CODE + PATH_OTHER) {
        error_set(err, ERROR_FAILED,
                  "%s is in a tmpfs, which the engine cannot copy, and the container has no sh and "
                  "tar to do it",
                  place->path);
        return fail_hint(err, "use a path in a volume, or run fred as root on the engine's host");
    }
    place->kind = (enum path_kind)(result.exit_code - FIRST_CODE);
    return true;
}

bool tmpfs_find(struct place *place, bool follow_last, struct error *err)
{
    struct container container;
    if (!container_inspect(place->use->engine, place->ctx->arena, place->use->instance.container_id,
                           &container, err))
        return false;
    if (!container_is_up(&container))
        return fail(err, ERROR_CONFLICT,
                    "%s is in a tmpfs, which exists only while the container runs", place->path);
    place->follows_link = follow_last;
    if (!open_locally(place, &container, err))
        return false;
    if (place->directory >= 0 && look_locally(place, follow_last))
        return true;
    close_fd(&place->directory);
    return look_by_shell(place, follow_last, err);
}

/* Moves place->directory to where the tree at `path` is, and gives the tree's root. */
static bool enter(struct place *place, const char *path, bool is_directory, struct tree_root *root,
                  struct error *err)
{
    int fd = open_in_tmpfs(place, is_directory ? path : path_parent(place->ctx->arena, path),
                           O_DIRECTORY);
    if (fd < 0)
        return fail_errno(err, "cannot reach %s", path);
    close_fd(&place->directory);
    place->directory = fd;
    *root = (struct tree_root){fd, is_directory ? "." : path_last(path)};
    return true;
}

static bool start_script(struct place *place, const char *script, struct string_list arguments,
                         struct error *err)
{
    const struct use *use = place->use;
    struct exec_config config = {.command = script_command(place->ctx->arena, script, arguments),
                                 .workdir = "/",
                                 .takes_input = place->is_writing};
    return command_start(use->engine, place->ctx->arena, use->instance.container_id, &config,
                         &place->command, err);
}

bool tmpfs_read(struct place *place, struct tree_source **source, struct error *err)
{
    bool is_directory = place->kind == PATH_DIRECTORY;
    struct tree_root root;
    if (place->directory >= 0) {
        if (!enter(place, place->path, is_directory, &root, err))
            return false;
        *source = disk_source(root);
        return true;
    }
    const char *directory =
        is_directory ? place->path : path_parent(place->ctx->arena, place->path);
    const char *name =
        is_directory ? "." : arena_printf(place->ctx->arena, "./%s", path_last(place->path));
    *source = tar_source(&place->command.output,
                         (struct tar_source_options){.drop_first_name = !is_directory});
    return start_script(
        place, "cd \"$1\" && exec tar \"$3\" - \"$2\"",
        STRINGS(directory, name, place->follows_link && !is_directory ? "-chf" : "-cf"), err);
}

static bool make_directories(const struct place *place, const char *path, struct error *err)
{
    const struct service_plan *plan = place->use->plan;
    const char *above = path_parent(place->ctx->arena, path);
    AUTO_CLOSE int fd = open_in_tmpfs(place, path, O_DIRECTORY);
    if (fd >= 0 || errno != ENOENT || text_equal(path, place->tmpfs))
        return fd >= 0 || fail_errno(err, "cannot reach %s", path);
    if (!make_directories(place, above, err))
        return false;
    fd = open_in_tmpfs(place, above, O_DIRECTORY);
    return (fd >= 0 && mkdirat(fd, path_last(path), 0755) == 0 &&
            fchownat(fd, path_last(path), (uid_t)plan->uid, (gid_t)plan->gid,
                     AT_SYMLINK_NOFOLLOW) == 0) ||
           fail_errno(err, "cannot make %s", path);
}

bool tmpfs_write(struct place *place, const char *path, struct place_write how,
                 struct tree_sink **sink, struct error *err)
{
    bool is_merged = !how.name && place->kind == PATH_DIRECTORY;
    const char *directory = is_merged ? path : path_parent(place->ctx->arena, path);
    struct tree_root root;
    place->is_writing = true;
    if (place->directory >= 0) {
        if (!make_directories(place, directory, err) || !enter(place, path, is_merged, &root, err))
            return false;
        *sink = disk_sink(root, (struct extract_options){EXTRACT_EXACT, how.owner, how.keep_root});
        return true;
    }
    place->batch = batch_writer(&place->command.input);
    *sink =
        tar_sink(&place->batch.writer,
                 (struct tar_sink_options){
                     is_merged ? NULL : arena_printf(place->ctx->arena, "./%s", path_last(path)),
                     how.owner, how.keep_root});
    return start_script(place, "mkdir -p \"$1\" && cd \"$1\" && exec tar -xpf -",
                        STRINGS(directory), err);
}

bool tmpfs_finish(struct place *place, bool failed, struct error *err)
{
    AUTO_ERROR(cause);
    struct exec_state state;
    /* A tar that is cut short is the symptom; what the container's tar said is the cause. */
    if (!place->command.duplex || (failed && (place->is_writing || err->kind != ERROR_CORRUPT)))
        return !failed;
    if ((place->is_writing && !batch_writer_flush(&place->batch, &cause)) ||
        !command_finish(&place->command, NULL, &state, &cause))
        return fail_with(err, &cause);
    const char *said = text_trim(place->ctx->arena, buffer_text(&place->command.errors));
    if (state.exit_code)
        return fail(err, text_contains(said, "No space left") ? ERROR_TOO_LARGE : ERROR_FAILED,
                    "tar failed in the container: %s", said);
    return !failed;
}
