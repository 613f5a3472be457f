# DESCRIPTION

Makes the lease NAME, by default the original's, and prints it. It is admitted
like a new lease, and gets its original time to live afresh.

From a snapshot it is an independent copy. Beside a live original it takes free
host ports and no custom domain. *--replace* stops the lease of that name and
keeps it until the copy is ready; a retained lease cannot be replaced.

From a retained lease it takes over the volumes without copying them. If that
fails, the retained lease is as it was.

The base image is found by its layers and settings, or pulled by its digest,
never by a tag that may have moved, even with *--pull always*. If it is gone for
good, *--image* puts the volumes under another and leaves out the changes to the
root filesystem.

# EXIT STATUS

0 once it is usable; 3 if there is no such source; 4 if the name is taken; 5 if
there is no room; 7 if the base image is gone; 9 if a blob is damaged. A
failure leaves nothing half made.

# SEE ALSO

*fred*(1), *fred-snapshot*(1), *fred-retain*(1)
