#include "docker/ssh.h"

#include <errno.h>
#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stddef.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/un.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/digest.h"
#include "util/file.h"
#include "util/spawn.h"
#include "util/units.h"
#include "util/workers.h"

DECLARE_LIST(pid_list, pid_t);

struct ssh_tunnel {
    struct arena arena;
    const struct endpoint_parts *parts;
    struct string_list options;
    char *control_directory; /* NULL if the user's config shares connections itself */
    struct pid_list children;
    int complaints;
    const char *socket_name;
    int listener;
    pthread_t acceptor;
    bool is_accepting;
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

static void forget_ended_children(struct ssh_tunnel *tunnel)
{
    size_t kept = 0;
    FOR_EACH(child, tunnel->children)
        if (waitpid(*child, NULL, WNOHANG) == 0)
            tunnel->children.items[kept++] = *child;
    tunnel->children.count = kept;
}

static void start_ssh(struct ssh_tunnel *tunnel, int connection)
{
    AUTO_ARENA(arena);
    AUTO_ERROR(cause);
    pid_t child;
    struct string_list argv = command_line(tunnel, &arena, (struct string_list){0});
    strings_add(&arena, &argv, "docker");
    if (tunnel->parts->path)
        strings_add(
            &arena, &argv,
            shell_quote(&arena, arena_printf(&arena, "--host=unix://%s", tunnel->parts->path)));
    strings_add_all(&arena, &argv, STRINGS("system", "dial-stdio"));
    forget_ended_children(tunnel);
    if (spawn(argv, (struct standard_fds){connection, connection, tunnel->complaints}, &child,
              &cause))
        *APPEND(&tunnel->arena, tunnel->children) = child;
    else
        dprintf(tunnel->complaints, "%s\n", cause.message);
}

/* An abstract socket has no permissions, so anyone could connect to it. */
static bool is_from_this_process(int connection)
{
    struct ucred peer;
    socklen_t length = sizeof(peer);
    return getsockopt(connection, SOL_SOCKET, SO_PEERCRED, &peer, &length) == 0 &&
           peer.pid == getpid();
}

/* Runs until the listener is shut down. */
static void *accept_connections(void *argument)
{
    struct ssh_tunnel *tunnel = argument;
    for (;;) {
        AUTO_CLOSE int connection = accept4(tunnel->listener, NULL, NULL, SOCK_CLOEXEC);
        if (connection < 0 && errno != EINTR && errno != ECONNABORTED)
            return NULL;
        if (connection >= 0 && is_from_this_process(connection))
            start_ssh(tunnel, connection);
    }
}

static bool start_listening(struct ssh_tunnel *tunnel)
{
    struct sockaddr_un address = {.sun_family = AF_UNIX};
    size_t length = strlen(tunnel->socket_name);
    memcpy(address.sun_path + 1, tunnel->socket_name, length);
    tunnel->listener = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
    return tunnel->listener >= 0 &&
           bind(tunnel->listener, (struct sockaddr *)&address,
                (socklen_t)(offsetof(struct sockaddr_un, sun_path) + 1 + length)) == 0 &&
           listen(tunnel->listener, SOMAXCONN) == 0;
}

struct ssh_tunnel *ssh_tunnel_new(const struct endpoint_parts *parts, int64_t timeout)
{
    struct ssh_tunnel *tunnel = xcalloc(1, sizeof(*tunnel));
    struct arena *arena = &tunnel->arena;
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
    tunnel->socket_name = arena_printf(arena, "fred-ssh-%s", random_hex(arena, 32));
    tunnel->is_accepting =
        start_listening(tunnel) && thread_start(&tunnel->acceptor, accept_connections, tunnel);
    if (!tunnel->is_accepting)
        dprintf(tunnel->complaints, "cannot make a socket for ssh: %m\n");
    return tunnel;
}

const char *ssh_tunnel_socket(const struct ssh_tunnel *tunnel)
{
    return tunnel->socket_name;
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
    if (tunnel->is_accepting)
        require(shutdown(tunnel->listener, SHUT_RDWR) == 0 &&
                pthread_join(tunnel->acceptor, NULL) == 0);
    close_fd(&tunnel->listener);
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
