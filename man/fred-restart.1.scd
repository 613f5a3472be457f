# DESCRIPTION

Stops the lease's containers and starts the same ones again. All files are kept,
except those in a tmpfs.

# EXIT STATUS

0 once it is usable; 1 if it did not come up.

# SEE ALSO

*fred*(1), *fred-start*(1), *fred-update*(1)
