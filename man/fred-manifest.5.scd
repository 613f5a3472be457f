# NAME

fred-manifest - describing a service or a stack to fred

# DESCRIPTION

A manifest is JSON or YAML, at most 1 MiB, in UTF-8, UTF-16 or UTF-32. It may
come from a tenant: nothing in it can loosen hardening or reach a host path.
Sizes, the deadline and the tenant are given on the command line.

It is either one service, which is then called *app*, or has the single key
*services*, a map of names to services. A name is 1 to 63 lower-case letters,
digits and inner hyphens. Unknown and repeated keys are errors. Where text is
expected, a value is the text that was typed: _no_, _0755_ and _1.10_ stay as
they are. A duration is a string such as 5s, or a whole number of nanoseconds.
A lease has at most 1024 instances.

```
services:
  db:
    image: postgres:16
    env: {POSTGRES_PASSWORD: secret}
    health_check: {test: [CMD, pg_isready]}
  web:
    image: ghcr.io/example/shop:3
    ports: {8080/tcp: {}}
    depends_on: {db: {condition: service_healthy}}
```

A JSON Schema is installed as share/fred/manifest.schema.json.

# A SERVICE

*image*
	Required.

*command*, *args*
	Lists that replace the image's entrypoint and its command.

*env*
	Up to 256 variables. PATH and names that start with LD\_, FRED\_ or DOCKER\_
	are refused, in any letter case.

*ports*
	Up to 64, keyed _N/tcp_ or _N/udp_. Each may have a *host_port* (0 is any),
	and one TCP port may have *ingress: true*.

*expose*
	Up to 64 port numbers, which are not published.

*labels*
	Up to 128, none starting with fred. or traefik.

*health_check*
	*test* is [NONE], or CMD or CMD-SHELL and what to run. Also *interval*,
	*timeout*, *start_period* and *retries*. While the service starts, fred
	runs the test early and often, whatever the interval.

*tmpfs*
	Up to 4 paths, besides /tmp and /run. Not / or anything in /proc, /sys or
	/dev.

*user*
	_USER_ or _USER:GROUP_. By default the image's, else the one owner of all
	its VOLUME directories, else root.

*depends_on*
	Maps other services to a *condition*: service_started or service_healthy.
	No cycles, and no chain longer than 10.

*stop_grace_period*
	From 1s to 120s.

*init*
	Runs it under the engine's init.

# WHERE A SERVICE CAN WRITE

Its root filesystem is read-only. Each VOLUME of its image is a volume of the
instance's own, filled from the image, or a tmpfs if its disk is 0. So are up
to four directories directly in /var/lib, /var/log, /var/run, /var/cache, /data,
/home, /opt or /srv that belong to its user (for root, to anyone else); an
update to another image fills those afresh. *--volume* adds more.

# COMPOSE FILES

A file given to *--compose* is the operator's own, and is hardened like a
workspace. These keys follow the Compose specification: image, command,
entrypoint, environment, env_file, ports, expose, volumes, tmpfs, depends_on,
healthcheck, user, working_dir, labels, init, hostname, stop_signal,
stop_grace_period, read_only, cap_add, sysctls, shm_size, platform, secrets from
files, CPU, memory and PID limits, and replicas. So do variables and .env, anchors,
merge keys and x- keys. Named volumes are managed by fred and can be shared
between services; bind mounts are relative to the file.

A CPU, memory or PID limit in the file wins over the SKU's, and *--cpus*,
*--memory* and *--pids* win over both.

A service that exits 0 has completed, and is no failure, if another waits for
that or if it has no health check, ports or expose.

These differ from the specification:

- container_name becomes an alias.
- A hostname that is also a service's name gets a dot and the lease's name after
  it, which keeps it from leading other leases here. Any other hostname is seen
  by the tenant's other leases too.
- restart, networks and the mount options z and Z are ignored, with a warning.
- start_interval, a dependency's restart and a port's mode change nothing.
- Labels may not start with fred. or traefik., replicas may not be 0, a range of
  host ports needs as many container ports, and no chain of dependencies may be
  longer than 10.
- Anything else, such as build or privileged, is refused by name.

# SEE ALSO

*fred-provision*(1), *fred-update*(1), *fred-validate*(1)
