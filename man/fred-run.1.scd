# DESCRIPTION

Runs one command in a container of its own, which is admitted and hardened like
a workspace, and then removes it with its volumes. If fred is killed,
*fred reap* does that. Relative paths in the container start at the working
directory.

With *--in*, the job has the lease's volumes, network and limits, and is paused
and closed with it. It starts from the lease's image, without the changes made
to the root filesystem since the lease was made. With *--image* as well it
brings its own tools, which helps where the lease has no shell.

With *-d*, it prints the job's name and returns. *fred logs* and *fred ls* follow
the job, and *--ttl* bounds it. Once it has ended, the first sweep, or a lease
that needs its room, removes it with its output. To keep that, use
*fred provision* with a COMMAND.

A job's callback is *success* if its command exits 0, and otherwise *failed*.
The options for idling, expiry, scaling and domains do not apply to a job, and
nothing can be copied to or from a tmpfs, which exists only while it runs.

# EXIT STATUS

The command's own, or: 124 if it timed out; 125 if fred itself failed; 126 if
it cannot be executed; 127 if it was not found; 128+n if signal n ended it.

# SEE ALSO

*fred*(1), *fred-exec*(1), *fred-provision*(1)
