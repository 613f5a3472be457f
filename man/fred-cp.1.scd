# DESCRIPTION

Copies by the path rules of *docker cp*: a source that ends in /. stands for its
content. Missing parents in the container are made. Files become the container
user's on the way in and the caller's on the way out. In place of the host's
path, *-* is a tar stream. A path in the container starts at /, not at the
working directory.

It works on stopped leases, on the volumes of a read-only container, and on
tmpfs, which takes either root on the engine's host or sh and tar in the
container. Copying out writes nothing outside the destination, whatever links
the container holds. A destination that is a link to a file is replaced.

# EXIT STATUS

0 when all is copied; 2 if the paths do not fit together; 3 if a source is
missing, before anything is written; 8 if a disk is full.

# SEE ALSO

*fred*(1), *fred-exec*(1), *fred-export*(1)
