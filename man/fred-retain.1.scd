# DESCRIPTION

Removes a lease's containers, and keeps its data for *fred restore*. Changes to
its root filesystems go into the blob store. Its volumes stay where they are, so
their size does not matter, and still count as disk.

A volume that no container uses is fair game for *docker system prune*.
*--archive* puts the volumes out of its reach, along with base images that no
registry has, and reads all of it back before removing anything.

# EXIT STATUS

0; 4 if it has no data; 5 if max_retained_disk_mb would be passed, in which
case nothing changes.

# SEE ALSO

*fred*(1), *fred-restore*(1), *fred-rm*(1), *fred-config*(5)
