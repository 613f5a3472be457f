# DESCRIPTION

Pauses all of a lease's containers, saves their volumes and the changes to their
root filesystems, lets them go on, and prints _LEASE@NAME_. To a database, the
snapshot is like a power cut at that instant. Memory, tmpfs, bind mounts and
sockets are left out. Data that any snapshot already has is not stored again.
Snapshots outlive their lease.

As root on the engine's host, fred reads the files itself, skips those that have
not changed, and keeps nanoseconds, extended attributes and holes. Otherwise it
reads them through the engine, which gives whole seconds, and file capabilities
but no other attributes. *fred doctor* says which is in use.

Outside the volumes, a file whose name starts with .wh. cannot be saved, since
image layers take it for a deletion; the snapshot fails and names it.

# EXIT STATUS

0 once it is durable; 4 if the name is taken; 8 if it is too large or the disk
is full, which harms no earlier snapshot.

# SEE ALSO

*fred*(1), *fred-restore*(1), *fred-export*(1), *fred-diff*(1), *fred-verify*(1), *fred-state*(5)
