# DESCRIPTION

Reads an export, from standard input if FILE is *-*, and prints the snapshot's
name. Nothing gets a name until all of it has been checked.

The archive is not trusted. Its spec is checked as a tenant's manifest is. Bind
mounts, added capabilities, sysctls, host names, domains, constraints and the
callback address are left out with a warning, and device files are refused,
unless *--trust* is given. A service is hardened as one from a manifest is.

Without a second operand the archive chooses the name, and may so become the
latest snapshot of a lease of the same tenant; fred warns of that.

# EXIT STATUS

0; 2 if its spec is refused; 4 if the name is taken; 8 if it unpacks to too
much; 9 if it is damaged.

# SEE ALSO

*fred*(1), *fred-export*(1), *fred-restore*(1)
