# DESCRIPTION

Makes a lease, waits until it is usable, and prints its name, which is made up
if none is given.

With *--image* it is a _workspace_: one container that idles, or runs COMMAND,
with a writable root filesystem, the few capabilities that package managers
need, a volume at /workspace, and a day to live. With *--serve* or *-f* it is a
_service_ or a stack of them: a read-only root, no capabilities, and no
deadline. A Compose file is hardened like a workspace, and has no deadline.

A service is ready when its health check passes or, if it has none, when it has
stayed up for five seconds. Services that do not depend on each other start side
by side. Within a lease they reach each other by name, and a tenant's other
leases as _SERVICE.LEASE_. Other tenants cannot reach them.

A provision that fails removes what it made, and leaves a *failed* record with
each container's exit code and last 100 lines. Provisioning that name again
keeps whatever data it has. Any other name that exists is a conflict, unless
*--if-absent* is given and the spec is the same; the lease is then started or
restored as needed, and renewed.

# EXIT STATUS

0 once it is usable; 1 if it did not come up; 2 for a bad description; 4 if the
name is taken; 5 if there is no room; 6 if the engine is out of reach; 7 if an
image cannot be had.

# SEE ALSO

*fred*(1), *fred-manifest*(5), *fred-config*(5), *fred-exec*(1), *fred-rm*(1)
