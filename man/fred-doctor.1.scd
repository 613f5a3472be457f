# DESCRIPTION

Checks the config; the state directory's permissions, space and records; the
engine's version, limits, forwarding and firewall; the volume root; and that
something runs *fred reap*. It names volumes that have no record, with the
command that copies their data out. Each finding comes with its remedy. It
changes no lease.

# EXIT STATUS

0 unless there is a real fault; warnings do not count.

# SEE ALSO

*fred*(1), *fred-validate*(1), *fred-reap*(1)
