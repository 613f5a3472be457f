#include "docker/ssh.h"

#include <fcntl.h>
#include <inttypes.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/file.h"
#include "util/spawn.h"
#include "util/units.h"

DECLARE_LIST(pid_list, pid_t);

struct ssh_tunnel {
    struct arena arena;
    pthread_mutex_t mutex;
    const struct endpoint_parts *parts;
    struct string_list options;
    char *control_directory; /* NULL if the user's config shares connections itself */
    struct pid_list children;
    int complaints;
};

static struct string_list command_line(struct ssh_tunnel *tunnel, struct arena *arena,
                                       struct string_list more_options)
{
    const char *host = tunnel->parts->host;
    struct string_list argv = {0};
    strings_add(arena, &argv, "ssh");
    strings_add_all(arena, &argv, tunnel->options);
    strings_add_all(arena, &argv, more_options);
    strings_add(arena, &argv, "--");
    strings_add(arena, &argv,
                *host == '[' ? arena_strndup(arena, host + 1, strcspn(host + 1, "]")) : host);
    return argv;
}

static void share_login(struct ssh_tunnel *tunnel)
{
    struct arena *arena = &tunnel->arena;
    AUTO_ERROR(cause);
    const char *settings;
    if (!program_check(arena, command_line(tunnel, arena, STRINGS("-G")), &settings, &cause) ||
        text_contains(settings, "\ncontrolpath "))
        return;
    tunnel->control_directory = mkdtemp(arena_strdup(arena, "/tmp/fred-ssh-XXXXXX"));
    if (tunnel->control_directory)
        strings_add_all(
            arena, &tunnel->options,
            STRINGS("-o", "ControlMaster=auto", "-o", "ControlPersist=15", "-o",
                    arena_printf(arena, "ControlPath=%s/login", tunnel->control_directory)));
}

struct ssh_tunnel *ssh_tunnel_new(const struct endpoint_parts *parts, int64_t timeout)
{
    struct ssh_tunnel *tunnel = xcalloc(1, sizeof(*tunnel));
    struct arena *arena = &tunnel->arena;
    tunnel->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    tunnel->parts = parts;
    tunnel->complaints = memfd_create("ssh", MFD_CLOEXEC);
    strings_add_all(
        arena, &tunnel->options,
        STRINGS("-T", "-o", arena_printf(arena, "ConnectTimeout=%" PRId64, timeout / SECOND + 1)));
    if (parts->user)
        strings_add_all(arena, &tunnel->options, STRINGS("-l", parts->user));
    if (parts->port)
        strings_add_all(arena, &tunnel->options, STRINGS("-p", parts->port));
    share_login(tunnel);
    return tunnel;
}

static void forget_ended_children(struct ssh_tunnel *tunnel)
{
    size_t kept = 0;
    FOR_EACH(child, tunnel->children)
        if (waitpid(*child, NULL, WNOHANG) == 0)
            tunnel->children.items[kept++] = *child;
    tunnel->children.count = kept;
}

int ssh_tunnel_connect(struct ssh_tunnel *tunnel)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(cause);
    int pair[2];
    if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, pair) < 0)
        return -1;
    AUTO_CLOSE int ours = pair[0];
    AUTO_CLOSE int theirs = pair[1];

    struct string_list argv = command_line(tunnel, &arena, (struct string_list){0});
    strings_add(&arena, &argv, "docker");
    if (tunnel->parts->path)
        strings_add(
            &arena, &argv,
            shell_quote(&arena, arena_printf(&arena, "--host=unix://%s", tunnel->parts->path)));
    strings_add_all(&arena, &argv, STRINGS("system", "dial-stdio"));
    pid_t child;
    if (!spawn(argv, (struct standard_fds){theirs, theirs, tunnel->complaints}, &child, &cause)) {
        dprintf(tunnel->complaints, "%s\n", cause.message);
        return -1;
    }
    pthread_mutex_lock(&tunnel->mutex);
    forget_ended_children(tunnel);
    *APPEND(&tunnel->arena, tunnel->children) = child;
    pthread_mutex_unlock(&tunnel->mutex);
    return take_fd(&ours);
}

const char *ssh_tunnel_complaint(struct ssh_tunnel *tunnel, struct arena *arena)
{
    const char *said =
        file_peek(arena, arena_printf(arena, "/proc/self/fd/%d", tunnel->complaints));
    const char *text = text_trim(arena, text_or(said, ""));
    const char *last_line = strrchr(text, '\n');
    return last_line ? last_line + 1 : text_or(text, NULL);
}

void ssh_tunnel_free(struct ssh_tunnel *tunnel)
{
    if (!tunnel)
        return;
    struct arena *arena = &tunnel->arena;
    FOR_EACH(child, tunnel->children) {
        kill(*child, SIGTERM);
        spawn_wait(*child, SECOND);
    }
    if (tunnel->control_directory) {
        /* If this fails the shared login still ends by itself, when ControlPersist runs out. */
        AUTO_ERROR(cause);
        BEST_EFFORT(
            program_check(arena, command_line(tunnel, arena, STRINGS("-O", "exit")), NULL, &cause));
        BEST_EFFORT(remove_tree(AT_FDCWD, tunnel->control_directory, &cause));
    }
    close_fd(&tunnel->complaints);
    arena_release(arena);
    free(tunnel);
}
