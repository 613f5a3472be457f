# DESCRIPTION

Admits the lease again, starts it, and waits until it is ready. This is how
leases come back after the host or the engine has restarted. Containers or
networks that someone has removed are made again, on the same volumes.

# EXIT STATUS

0 once it is usable; 1 if it did not come up; 5 if there is no room.

# SEE ALSO

*fred*(1), *fred-stop*(1), *fred-restart*(1)
