# DESCRIPTION

Stops each service before those that it depends on, and frees the lease's CPU
and memory. Its deadline still holds.

# EXIT STATUS

0, also if it was stopped already; 4 if it is retained.

# SEE ALSO

*fred*(1), *fred-start*(1), *fred-retain*(1)
