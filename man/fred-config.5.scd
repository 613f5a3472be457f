# NAME

fred-config - the operator's settings for fred

# DESCRIPTION

The config is one YAML or JSON file; *fred*(1) says where it is looked for.
Every key is optional, an empty string means unset, and an unknown key is an
error. *fred validate* checks it. Defaults are in brackets.

A duration needs its unit, as in 90s or 7d. For *default_ttl*,
*snapshot_max_size* and the keys that end in *\_max_age*, 0 and _never_ mean no
limit. For a timeout, an interval, a PID limit, a tmpfs size or a quorum, 0
means the default.

# GENERAL

*name* [docker]
	Names this installation in labels and callbacks.

*docker_host* [found as the docker command finds it]
	The engine for new leases: an address or a Docker context.

*log_level* [info]
	debug, info, warn or error.

*production_mode* [false]
	Refuses skipped TLS checks, fixed host ports in manifests, and limits that
	cannot be enforced, among them a *--disk* with no quotas behind it. A SKU's
	disk is then only counted.

*allowed_registries*
	Hosts, with their ports, that images may come from. Unset, a manifest may
	name docker.io and ghcr.io and the operator anything. Set, it binds all,
	*hold_image* too.

# SIZES

*total_cpu_cores*, *total_memory_mb*, *total_disk_mb* [four times the engine's cores, its memory, no limit]
	The pool of each engine. On a Swarm's nodes only those that are set apply.

*tenant_quota*
	*max_cpu_cores*, *max_memory_mb* and *max_disk_mb* for each tenant, over all
	engines. None may exceed a total that is set above.

*sku_profiles*
	A map of names to *cpu_cores*, *memory_mb* and *disk_mb*, for each
	container. It replaces all four defaults: docker-micro 0.25, 256, 512;
	docker-small 0.5, 512, 1024; docker-medium 1, 1024, 2048; docker-large 2,
	2048, 4096.

*sku_mapping*, *default_sku* [none; docker-medium, or the only profile]
	Other names for profiles, and the one to use when none is asked for.

# CONTAINERS

*container_readonly_rootfs*, *container_pids_limit*, *container_tmpfs_size_mb* [true, 256, 64]
	The hardening of services. The last is also the quota of a host directory
	whose lease has a disk of 0.

*network_isolation* [true]
	Gives each tenant a network of its own.

*network_pool* [10.212.0.0/14]
	Cut into a /24 for each tenant, avoiding the host's routes.

*host_address*, *host_bind_ip*
	The address that clients are told, and the one that ports are bound to.
	Ports are bound to 127.0.0.1, or to 0.0.0.0 once *host_address* is set.

# TIME LIMITS

*engine_timeout* [30s]
	How long the engine may stay silent, and fail to answer a ping. *fred ls*
	and *fred inspect* wait 5s at most, and then show the records.

*image_pull_timeout*, *container_create_timeout*, *container_start_timeout*, *container_stop_timeout* [5m, 30s, 30s, 30s]
	For each such step. The last is the time between SIGTERM and SIGKILL.

*provision_timeout* [10m]
	For a lease to become ready, from the start of its containers. *--timeout*
	replaces it, and counts pulling and restoring too.

*startup_verify_duration* [5s]
	How long a service with no health check must stay up to count as ready.

*default_ttl* [24h]
	The life of a workspace.

# STORAGE

*volume_data_path*, *volume_filesystem* [engine volumes; detected]
	Keeps volumes in this host directory, with kernel quotas on *btrfs*, *xfs*
	or *zfs*, or with none on *plain*. fred must run as root on the engine's
	host, and the engine must be Docker. XFS must be mounted with prjquota, on
	Linux 5.14 or later.

*snapshot_source* [auto]
	With *engine*, fred never reads or writes the engine's directories itself.

*snapshot_max_size* [64G]
	The most that one snapshot or import may hold.

# RETENTION

*retain_on_close*
	Whether *fred rm* and expiry keep a lease's data. Unset, *rm* destroys and
	expiry retains. This and the next key are copied into a lease when it is
	made; changing them later does not touch it.

*retention_max_age* [2160h]
	How long a retained lease is kept.

*max_retained_leases_per_tenant* [0, no limit]
	Past it, that tenant's oldest are destroyed, those retained by hand last.

*max_retained_disk_mb* [0, no limit]
	Past it, *fred retain* is refused, and a close or an expiry destroys.

*retention_orphan_confirmations* [3]
	The sweeps in a row that must find all of a retained lease's volumes gone
	before its record goes. 0 keeps it.

*diagnostics_max_age*, *releases_max_age* [168h, 2160h]
	How long a failure's last output, and old releases, are kept.

*reconcile_interval*, *retention_reap_interval* [5m, 1h]
	*fred reap --watch* sweeps at least as often as the shorter one.

# CALLBACKS

*callback_secret*, *callback_secret_file*
	The key that signs them, 32 bytes or more, or the absolute path of a file
	that holds it. *--callback-url* needs one.

*callback_max_age* [24h]
	When *fred reap* stops trying.

*callback_insecure_skip_verify* [false]
	Accepts any certificate.

# INGRESS

These go under *ingress*, and need *network_isolation*.

*enabled*, *wildcard_domain*, *entrypoint*
	Labels containers for Traefik. The last two are then required.

*custom_domain_cert_resolver*, *custom_domain_middlewares* [http01, security-headers@file]
	For the router of a *--domain*.

*custom_domain_dns_resolvers*, *custom_domain_dns_quorum* [1.1.1.1, 8.8.8.8 and 9.9.9.9; a majority]
	That router is held back until this many of these, each _HOST:PORT_, know
	the domain.

*custom_domain_dns_check_disabled* [false]
	Routes it at once.

# SWARM

These go under *swarm*.

*manager*
	The address of a Swarm manager, which then places every new lease.

*hold_image* [busybox]
	An image with *sleep*, for the services that reserve room.

# KEYS WITHOUT EFFECT

*listen_addr*, *max_request_body_size*, and keys that start with *tls\_* or
*migration\_* or end in *\_db_path* are accepted, so that a config written for
the fred daemon of the Manifest Network can be used as it is. *fred doctor*
lists them.

# SEE ALSO

*fred*(1), *fred-validate*(1), *fred-doctor*(1)
