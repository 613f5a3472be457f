#include "util/spawn.h"

#include <errno.h>
#include <signal.h>
#include <spawn.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/wait.h>
#include <unistd.h>

#include "util/file.h"
#include "util/units.h"

static int spawn_with(char *const *argv, struct standard_fds fds, pid_t *pid)
{
    posix_spawn_file_actions_t actions;
    posix_spawnattr_t attributes;
    sigset_t none;
    sigset_t all;
    sigemptyset(&none);
    sigfillset(&all);
    require(!posix_spawn_file_actions_init(&actions) && !posix_spawnattr_init(&attributes) &&
            !posix_spawn_file_actions_adddup2(&actions, fds.input, STDIN_FILENO) &&
            !posix_spawn_file_actions_adddup2(&actions, fds.output, STDOUT_FILENO) &&
            !posix_spawn_file_actions_adddup2(&actions, fds.error, STDERR_FILENO) &&
            !posix_spawnattr_setsigmask(&attributes, &none) &&
            !posix_spawnattr_setsigdefault(&attributes, &all) &&
            !posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETSIGMASK | POSIX_SPAWN_SETSIGDEF));
    int code = posix_spawnp(pid, argv[0], &actions, &attributes, argv, environ);
    posix_spawn_file_actions_destroy(&actions);
    posix_spawnattr_destroy(&attributes);
    return code;
}

bool spawn(struct string_list argv, struct standard_fds fds, pid_t *pid, struct error *err)
{
    AUTO_ARENA(arena);
    char **words = arena_alloc(&arena, (argv.count + 1) * sizeof(*words));
    for (size_t i = 0; i < argv.count; i++)
        words[i] = arena_strdup(&arena, argv.items[i]);
    errno = spawn_with(words, fds, pid);
    if (errno == ENOENT)
        return fail(err, ERROR_NOT_FOUND, "the program %s is not installed", words[0]);
    return !errno || fail_errno(err, "cannot run %s", words[0]);
}

int spawn_wait(pid_t pid, int64_t timeout)
{
    enum {
        PAUSE_MICROSECONDS = 2000
    };
    int64_t end = steady_clock() + timeout;
    int status = 0;
    pid_t ended;
    while ((ended = waitpid(pid, &status, WNOHANG)) == 0) {
        if (steady_clock() > end)
            kill(pid, SIGKILL);
        usleep(PAUSE_MICROSECONDS);
    }
    if (ended < 0)
        return -1;
    return WIFEXITED(status) ? WEXITSTATUS(status) : 128 + WTERMSIG(status);
}

static const char *memory_file_text(struct arena *arena, int fd)
{
    return text_or(file_peek(arena, arena_printf(arena, "/proc/self/fd/%d", fd)), "");
}

/* Memory files rather than pipes: neither side can block the other. */
bool program_run(struct arena *arena, struct string_list argv, const char *input,
                 struct program_result *result, struct error *err)
{
    AUTO_CLOSE int in = memfd_create("input", MFD_CLOEXEC);
    AUTO_CLOSE int out = memfd_create("output", MFD_CLOEXEC);
    AUTO_CLOSE int errors = memfd_create("errors", MFD_CLOEXEC);
    if (in < 0 || out < 0 || errors < 0)
        return fail_errno(err, "cannot run %s", argv.items[0]);
    if (!write_all(in, text_bytes(input), "a program's input", err))
        return false;
    if (lseek(in, 0, SEEK_SET) < 0)
        return fail_errno(err, "cannot run %s", argv.items[0]);
    pid_t pid;
    if (!spawn(argv, (struct standard_fds){in, out, errors}, &pid, err))
        return false;
    result->exit_code = spawn_wait(pid, 2 * MINUTE);
    result->output = memory_file_text(arena, out);
    result->errors = memory_file_text(arena, errors);
    return true;
}

bool program_check(struct arena *arena, struct string_list argv, const char **output,
                   struct error *err)
{
    struct program_result result;
    if (!program_run(arena, argv, "", &result, err))
        return fail(err, ERROR_FAILED, "%s", err->message);
    if (output)
        *output = result.output;
    return result.exit_code == 0 ||
           fail(err, ERROR_FAILED, "`%s` failed: %s", strings_join(arena, argv, " "),
                text_trim(arena, text_or(result.errors, result.output)));
}

const char *shell_quote(struct arena *arena, const char *word)
{
    if (text_made_of(word, ALPHANUMERIC "_-./:=@,+"))
        return word;
    return arena_printf(arena, "'%s'", strings_join(arena, text_split(arena, word, '\''), "'\\''"));
}

/* Returns what follows the word, or NULL if a quote is left open. */
static const char *take_word(const char *text, struct buffer *word)
{
    char quote = '\0';
    for (; *text && (quote || !strchr(" \t\n", *text)); text++) {
        bool escapes =
            *text == '\\' && text[1] && (!quote || (quote == '"' && strchr("\"\\$`\n", text[1])));
        if (escapes) {
            text++;
            buffer_add(word, text, *text != '\n');
        } else if (quote ? *text == quote : *text == '"' || *text == '\'') {
            quote = (char)(quote ? '\0' : *text);
        } else {
            buffer_add_char(word, *text);
        }
    }
    return quote ? NULL : text;
}

bool shell_split(struct arena *arena, const char *text, struct string_list *words)
{
    *words = (struct string_list){0};
    while (text) {
        AUTO_BUFFER(word);
        text += strspn(text, " \t\n");
        if (!*text)
            return true;
        text = take_word(text, &word);
        strings_add(arena, words, arena_strndup(arena, word.data, word.length));
    }
    return false;
}
