# DESCRIPTION

Shows a lease's sizes, instances, addresses and volumes, why it last failed, and
who did what to it and when; or a snapshot's contents and sizes. The values of
environment variables are never shown.

Of a snapshot's sizes, _size_bytes_ is that of its files, _stored_bytes_ that of
its blobs, and _added_bytes_ that of the blobs that were new when it was taken.

# EXIT STATUS

0; 3 if there is no such lease or snapshot; 9 if its record is damaged.

# SEE ALSO

*fred*(1), *fred-ls*(1), *fred-logs*(1), *fred-releases*(1)
