# DESCRIPTION

Pulls the images, stops the old containers, and starts new ones on the same
volumes. The old are removed only once the new are ready; otherwise they are
started again. What the failed release wrote to the volumes stays. With no
description, it redeploys the same spec, which routes a domain that has begun to
resolve.

With a new file, what flags gave the lease still stands: its sizes, scale,
mounts, volumes, domain and root mode, unless the file sets them itself.
Variables, ports and the user come from the file and this command alone.

If the update would discard anything (changes to a root filesystem, a dropped
volume, a directory that is filled afresh), it first takes the snapshot
_before-release-N_, which is kept for seven days.

# EXIT STATUS

0 once the new release is ready; 1 if it was rolled back; 5 if there is no
room; 7 if an image cannot be had.

# SEE ALSO

*fred*(1), *fred-releases*(1), *fred-manifest*(5)
