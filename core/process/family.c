#include "core/process/family.h"

#include <fcntl.h>
#include <inttypes.h>
#include <signal.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "core/local.h"
#include "core/process/command.h"
#include "util/file.h"

struct process {
    const char *pid;
    const char *parent;
    const char *session;
    bool is_marked;
    bool is_kin;
};
DECLARE_LIST(process_list, struct process);

/*
 * Prints "PID PARENT SESSION MARKED" for each live process but itself and init. Only builtins are
 * used, so that it works when the PID limit allows no fork. `read` drops the NULs of an
 * environment.
 */
static const char listing_script[] =
    "mark=$1\n"
    "for p in /proc/[0-9]*; do\n"
    "  stat= marked=0\n"
    "  { while IFS= read -r line; do stat=$line; done <$p/stat\n"
    "    while IFS= read -r line || [ -n \"$line\" ]; do\n"
    "      case $line in *\"$mark\"*) marked=1; break;; esac\n"
    "    done <$p/environ; } 2>/dev/null\n"
    "  set -- ${stat##*) }\n"
    "  case ${p#/proc/}:$1 in 1:*|$$:*|*:Z|*:) ;; *) echo \"${p#/proc/} $2 $4 $marked\";; esac\n"
    "done\n";

static bool run(const struct family *family, const char *script, struct string_list arguments,
                const char **output, struct error *err)
{
    struct script_result result;
    if (!script_run(family->engine, family->arena, family->container_id, family->user, script,
                    arguments, &result, err))
        return false;
    *output = result.output;
    return result.has_shell || fail(err, ERROR_FAILED,
                                    "no shell can be run in the container, and its processes "
                                    "cannot be reached from here");
}

static bool list_by_shell(const struct family *family, struct process_list *processes,
                          struct error *err)
{
    const char *output;
    if (!run(family, listing_script, STRINGS(family->mark), &output, err))
        return false;
    struct string_list lines = text_split(family->arena, output, '\n');
    FOR_EACH(line, lines) {
        struct string_list fields = text_split(family->arena, *line, ' ');
        if (fields.count == 4 && text_made_of(fields.items[0], DIGITS))
            *APPEND(family->arena, *processes) =
                (struct process){fields.items[0], fields.items[1], fields.items[2],
                                 text_equal(fields.items[3], "1"), false};
    }
    return true;
}

static bool has_mark(const char *pid, const char *mark)
{
    AUTO_ERROR(cause);
    AUTO_BUFFER(environment);
    AUTO_FREE char *path = xasprintf("/proc/%s/environ", pid);
    return file_read(AT_FDCWD, path, 16 * MIB, &environment, &cause) && environment.length &&
           memmem(environment.data, environment.length, mark, strlen(mark));
}

static void read_local_process(const struct family *family, const char *pid,
                               struct process_list *processes)
{
    enum {
        STATE = 1,
        PARENT = 2,
        SESSION = 4
    };
    AUTO_ARENA(scratch);
    struct arena *arena = family->arena;
    const char *after_name = strrchr(
        text_or(file_peek(&scratch, arena_printf(&scratch, "/proc/%s/stat", pid)), ""), ')');
    struct string_list fields = text_split(&scratch, text_or(after_name, ""), ' ');
    if (fields.count > SESSION && !text_equal(fields.items[STATE], "Z"))
        *APPEND(arena, *processes) = (struct process){
            arena_strdup(arena, pid), arena_strdup(arena, fields.items[PARENT]),
            arena_strdup(arena, fields.items[SESSION]), has_mark(pid, family->mark), false};
}

static bool list_locally(const struct family *family, struct process_list *processes,
                         struct error *err)
{
    AUTO_ARENA(scratch);
    struct string_list names;
    if (!directory_list(&scratch, AT_FDCWD, "/proc", &names, err))
        return false;
    FOR_EACH(name, names)
        if (text_made_of(*name, DIGITS) &&
            local_process_is_in(strtol(*name, NULL, 10), family->container_id))
            read_local_process(family, *name, processes);
    return true;
}

static bool belongs(const struct family *family, const struct process *process)
{
    return process->is_marked || strings_contain(family->kin, process->pid) ||
           strings_contain(family->kin, process->parent) ||
           strings_contain(family->kin, process->session);
}

static struct string_list find_members(struct family *family, struct process_list processes)
{
    struct string_list members = {0};
    for (size_t before = SIZE_MAX; members.count != before;) {
        before = members.count;
        FOR_EACH(process, processes) {
            if (process->is_kin || !belongs(family, process))
                continue;
            process->is_kin = true;
            strings_add(family->arena, &members, process->pid);
            strings_add_unique(family->arena, &family->kin, process->pid);
            /* The runtime makes each exec a session of its own; 0 and 1 would be everybody's. */
            if (strtol(process->session, NULL, 10) > 1)
                strings_add_unique(family->arena, &family->kin, process->session);
        }
    }
    return members;
}

/* Anyone on the engine's host may read what a process is called inside its container. */
static const char *pid_in_container(const struct family *family)
{
    const char *status = file_peek(
        family->arena, arena_printf(family->arena, "/proc/%" PRId64 "/status", family->host_pid));
    const char *line = status ? strstr(status, "\nNSpid:") : NULL;
    return line ? strrchr(arena_strndup(family->arena, line + 1, strcspn(line + 1, "\n")), '\t')
                : NULL;
}

static void find_first_member(struct family *family)
{
    bool is_visible = local_process_is_in(family->host_pid, family->container_id);
    const char *inner = is_visible ? pid_in_container(family) : NULL;
    family->is_known = true;
    family->is_local = is_visible && geteuid() == 0;
    if (family->is_local || inner)
        strings_add(family->arena, &family->kin,
                    family->is_local ? arena_printf(family->arena, "%" PRId64, family->host_pid)
                                     : inner + 1);
}

static bool send_signal(const struct family *family, enum family_signal signal,
                        struct string_list members, struct error *err)
{
    const char *output;
    if (!family->is_local)
        return run(family,
                   signal == FAMILY_KILL ? "kill -KILL \"$@\"; :"
                                         : "kill -TERM \"$@\"; kill -CONT \"$@\"; :",
                   members, &output, err);
    /* One that has ended by now needs no signal; one that survives is seen by the next count. */
    FOR_EACH(member, members) {
        pid_t pid = (pid_t)strtol(*member, NULL, 10);
        BEST_EFFORT(kill(pid, signal == FAMILY_KILL ? SIGKILL : SIGTERM) == 0 &&
                    kill(pid, SIGCONT) == 0);
    }
    return true;
}

bool family_signal(struct family *family, enum family_signal signal, size_t *alive,
                   struct error *err)
{
    struct process_list processes = {0};
    if (!family->is_known)
        find_first_member(family);
    if (!(family->is_local ? list_locally(family, &processes, err)
                           : list_by_shell(family, &processes, err)))
        return false;
    struct string_list members = find_members(family, processes);
    *alive = members.count;
    return signal == FAMILY_COUNT || !members.count || send_signal(family, signal, members, err);
}
