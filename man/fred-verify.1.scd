# DESCRIPTION

Reads every blob back and checks it against its hash. With no argument it covers
all snapshots, and the leases that keep data in the blob store. A damaged blob
is set aside, so that the next snapshot of the same data writes it again, which
mends every snapshot that shares it.

# EXIT STATUS

0 if all is sound; 9 if anything is damaged.

# SEE ALSO

*fred*(1), *fred-snapshot*(1), *fred-state*(5)
