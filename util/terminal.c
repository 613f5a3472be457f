#include "util/terminal.h"

#include <errno.h>
#include <sys/ioctl.h>

bool raw_mode_enter(int fd, struct raw_mode *mode, struct error *err)
{
    if (tcgetattr(fd, &mode->saved) < 0)
        return fail_errno(err, "cannot read the terminal's settings");
    struct termios raw = mode->saved;
    cfmakeraw(&raw);
    mode->fd = fd;
    return tcsetattr(fd, TCSANOW, &raw) == 0 ||
           fail_errno(err, "cannot put the terminal in raw mode");
}

void raw_mode_leave(struct raw_mode *mode)
{
    while (mode->fd >= 0 && tcsetattr(mode->fd, TCSANOW, &mode->saved) < 0 && errno == EINTR)
        continue;
    mode->fd = -1;
}

struct terminal_size terminal_size(int fd)
{
    struct winsize size;
    return ioctl(fd, TIOCGWINSZ, &size) == 0 ? (struct terminal_size){size.ws_row, size.ws_col}
                                             : (struct terminal_size){0};
}
