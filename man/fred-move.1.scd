# DESCRIPTION

Stops the lease, copies its volumes and root filesystem changes to a node that
Swarm picks, starts it there, and only then removes the original. If anything
fails, it runs on where it was.

# EXIT STATUS

0; 2 if there is no Swarm; 5 if no other node has room.

# SEE ALSO

*fred*(1), *fred-config*(5), *fred-doctor*(1)
