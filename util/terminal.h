/* The user's terminal. */
#pragma once

#include <termios.h>

#include "util/error.h"

struct raw_mode {
    int fd; /* -1 while it is off */
    struct termios saved;
};

#define AUTO_RAW_MODE(name) CLEANUP(raw_mode_leave) struct raw_mode name = {.fd = -1}

MUST_CHECK bool raw_mode_enter(int fd, struct raw_mode *mode, struct error *err);
void raw_mode_leave(struct raw_mode *mode);

/* Zero if `fd` is not a terminal. */
struct terminal_size {
    unsigned rows;
    unsigned columns;
};

struct terminal_size terminal_size(int fd);
