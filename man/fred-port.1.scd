# DESCRIPTION

Prints the _HOST:PORT_ at which a container's port is published. A port that the
engine chose may change when the lease is started again.

# EXIT STATUS

0; 3 if that port is not published; 4 if the lease is not running.

# SEE ALSO

*fred*(1), *fred-provision*(1), *fred-config*(5)
