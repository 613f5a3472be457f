# NAME

fred-state - the state directory and the export format

# DESCRIPTION

This is format 1. Every later release of fred reads it. A record of a newer
format is refused and left untouched, and fields that this release does not know
survive a rewrite.

*format.json*
	The format, and the random ID that labels all this store makes on an engine.

*leases/*_NAME_*.json*
	All that is known of a lease, live or retained.

*snapshots/*_LEASE_*/*_NAME_*.json*
	A snapshot. It never changes.

*blobs/*_XX_*/*_SHA256_*.gz*
	At most 2 MiB of data as one gzip member, named by the hash of the data.

*outbox/*
	Callbacks that are still to be delivered, in order for each lease.

*locks/*, *tmp/*, *cache/*
	Can be deleted while no fred is running.

Records hold environment values and callback addresses, so only the owner can
read them. If the directory is setgid and group-writable, its group shares it.
It must be on a filesystem where *flock*(2) works. A file is written under
another name, synced and renamed, and blobs are durable before any record names
them.

# RECORDS

A record is a JSON object with a *format*. Zero, false and empty fields are left
out. Durations end in \_ms, and -1 is never. Scripts should prefer the output of
*--json*.

A lease has a *name*, an *id* that never changes, a *status*, its times, its
*releases* and *history*, and a _deployment_ in *current*. While a command is at
work, *intent* says what it set out to do; afterwards *leftovers* lists what is
still to be removed from the engine.

A snapshot has *lease*, *name*, *lease_id*, its times, and a deployment in
*contents*.

A deployment has the *spec*; the *engine*; in *plans*, each service's base image
by ID, digest, layers and a hash of its settings; *volumes*, each with its
*service*, *index* and *path*, and either the *name* that it has on the engine
or its *content*; and *instances*, each with the *layers* of changes to its root
filesystem, lowest first.

A content or a layer is a _part_: a pax tar in sorted order, cut into the
*blobs* that it lists. Layers mark deletions with OCI whiteouts.

# RECOVERING DATA WITHOUT FRED

A part's blobs, one after the other, are an ordinary .tar.gz. This unpacks
/workspace of the snapshot build@tested:

```
state=/var/lib/fred
mkdir recovered
jq -r '.contents.volumes[] | select(.path == "/workspace")
    | .content.blobs[] | .[0:2] + "/" + . + ".gz"' \\
    $state/snapshots/build/tested.json |
    while read -r blob; do cat $state/blobs/$blob; done |
    tar -xzp --numeric-owner --xattrs -C recovered
```

For an archived lease, read *.current* of its record in place of *.contents*.

# EXPORTS

An export is a .tar.gz of *snapshot.json*, its hash in *snapshot.sha256*, and
each blob once as *blobs/*_SHA256_*.gz*, in that order.

# SEE ALSO

*fred*(1), *fred-verify*(1), *fred-export*(1)
