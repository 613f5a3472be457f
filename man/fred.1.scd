# DESCRIPTION

fred hands out _leases_: named, sized, hardened sets of Docker containers that
expire by themselves. A lease can be snapshotted whole, copied, and closed
without losing its data. There is no daemon. Each command talks to the engine
and keeps its records in a state directory, and *fred reap*, run from cron or a
timer, acts on deadlines.

Standard output carries only the result. Progress and colour appear on a
terminal only, and nothing prompts. An error is one line, often followed by a
hint; with *--json* it is an object with _error_ and _kind_ on standard error.
A command that is given several targets carries on past a failure. An unknown
command _x_ runs *fred-x* from PATH.

## Names

A lease's name is 1 to 63 letters, digits and the signs \_ . - and starts with
a letter or digit. It is always matched whole. _LEASE/SERVICE/INDEX_ picks one
container; the service can be left out if there is only one. A snapshot is
_LEASE@NAME_, and _LEASE@latest_ is the newest.

## Values

Durations are written 300ms, 90s, 1h30m, 1.5h, 7d or 2w, and *never* where there
may be no limit. Sizes are written 512m, 2G, 2GiB or 2gb; every unit is a power
of 1024. Times are RFC 3339, in UTC.

## Statuses

*provisioning*, *restarting*, *updating*, *restoring*, *deprovisioning*
	A command is at work. If it has died, the next command that changes the
	lease, or *fred reap*, finishes or undoes what it began.

*ready*
	Running and usable.

*stopped*
	Holds its files and its disk, but no CPU or memory.

*failed*
	It never came up, or one of its containers died. Whatever data it has stays,
	and so does its share of the pool until it is stopped or closed.

*retained*
	Closed, with its data kept for *fred restore*.

# EXIT STATUS

The word is the _kind_ of a JSON error. *fred exec* and *fred run* have codes of
their own.

*0*
	Done.

*1* failed
	The operation failed.

*2* invalid
	Bad usage, config or manifest, or refused by policy.

*3* not_found
	No such lease, snapshot, service or path.

*4* conflict
	The name is taken, the status is wrong, or a lock was not free in time.

*5* capacity
	The pool or the tenant's quota is full.

*6* engine
	The engine is unreachable, too old, or not the one that has the lease.

*7* image
	The image cannot be had.

*8* too_large
	Past a size limit, or the disk is full.

*9* corrupt
	A record, blob or archive is damaged, or of a newer format.

*128+n*
	Interrupted by signal _n_, and rolled back or left for *fred reap* to finish.

# ENVIRONMENT

*FRED_STATE_DIR*
	The state directory: by default /var/lib/fred for root, and
	$XDG_DATA_HOME/fred for others.

*FRED_CONFIG*
	The config: by default $XDG_CONFIG_HOME/fred/config.yaml for a user who has
	one, and otherwise /etc/fred/config.yaml. None is needed.

*DOCKER_HOST*, *DOCKER_CONTEXT*, *DOCKER_CONFIG*, *DOCKER_TLS_VERIFY*, *DOCKER_CERT_PATH*
	As for the docker command. They choose the engine of a new lease; a lease
	that exists remembers its own, unless *-H* is given.

*SSL_CERT_FILE*
	The authorities that are trusted for callbacks.

*NO_COLOR*
	Turns colour off.

# SEE ALSO

*fred-config*(5), *fred-manifest*(5), *fred-state*(5)
