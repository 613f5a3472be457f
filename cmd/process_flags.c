#include "cmd/process_flags.h"

#include <stdlib.h>
#include <unistd.h>

#include "core/process/command.h"

const struct option option_interactive = {"interactive", 'i', VALUE_NONE, NULL,
                                          "pass standard input on"};
const struct option option_tty = {"tty", 't', VALUE_NONE, NULL, "give the command a terminal"};
const struct option option_detach = {"detach", 'd', VALUE_NONE, NULL,
                                     "return at once; output goes to `fred logs`"};
const struct option option_shell = {"shell", 'c', VALUE_TEXT, "TEXT",
                                    "run TEXT with sh; further words are its $1..."};
const struct option option_command_timeout = {"timeout", 0, VALUE_DURATION, "DUR",
                                              "end it, and all it started, after this long"};

bool read_process_request(const struct arguments *args, bool may_open_shell,
                          struct process_request *request, struct error *err)
{
    const char *text = option_text(args, &option_shell);
    *request = (struct process_request){
        .command = text ? script_command(args->arena, text, args->command) : args->command,
        .tty = has_option(args, &option_tty),
        .takes_input = has_option(args, &option_interactive),
        .detached = has_option(args, &option_detach),
        .timeout = option_number(args, &option_command_timeout, 0),
        .fds = {STDIN_FILENO, STDOUT_FILENO, STDERR_FILENO},
    };
    if (!request->command.count && may_open_shell) {
        if (!isatty(STDIN_FILENO)) {
            error_set(err, ERROR_INVALID,
                      "no command was given, and there is no terminal to open a shell on");
            return fail_hint(err, "to feed a script to a shell, use `-i ... -- sh`");
        }
        request->command =
            script_command(args->arena, "command -v bash >/dev/null && exec bash; exec sh",
                           (struct string_list){0});
        request->tty = request->takes_input = true;
    }
    if (request->detached && (request->tty || request->takes_input || request->timeout > 0))
        return fail(err, ERROR_INVALID,
                    "--detach cannot go with -i, -t or --timeout, since fred does not stay");
    if (request->tty && request->takes_input && !isatty(STDIN_FILENO)) {
        error_set(err, ERROR_INVALID, "-it needs a terminal on standard input");
        return fail_hint(err, "leave out -t: a terminal would mangle piped data");
    }
    if (request->tty && !text_is_empty(getenv("TERM")))
        pairs_set(args->arena, &request->env, "TERM", getenv("TERM"));
    return true;
}
