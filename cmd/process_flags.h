/* The options of exec and run that concern the command's streams and time. */
#pragma once

#include "cmd/verbs.h"
#include "core/process/process.h"

extern const struct option option_interactive, option_tty, option_detach, option_shell,
    option_command_timeout;

/* With no command, on a terminal, it is a shell if `may_open_shell`. */
MUST_CHECK bool read_process_request(const struct arguments *args, bool may_open_shell,
                                     struct process_request *request, struct error *err);
