# DESCRIPTION

Runs a command in a lease's container; with none, on a terminal, a shell. The
first word of the command, or *--*, ends fred's options. Bytes pass unchanged
both ways, and standard output and error stay apart unless *-t* is given.

A timeout, SIGINT, SIGTERM, SIGHUP or a closed pipe ends the command and all its
descendants, and nothing else: SIGTERM first, and SIGKILL three seconds later.
They are known by their ancestry and by the variable FRED_EXEC. That takes
either root on the engine's host or a shell in the container; with neither, fred
says that the command may still be running.

The output of *-d* reaches *fred logs* if the container has a shell and the
command runs as the container's own user. A lease that was stopped for being
idle is started first.

# EXIT STATUS

The command's own, or: 124 if it timed out; 125 if fred itself failed; 126 if
it cannot be executed; 127 if it was not found; 128+n if signal n ended it.

# SEE ALSO

*fred*(1), *fred-run*(1), *fred-cp*(1), *fred-logs*(1)
