# DESCRIPTION

Moves each lease's deadline to its time to live from now. A lease that is past
its deadline can be renewed until *fred reap* has closed it.

# EXIT STATUS

0; 3 if there is no such lease; 4 if it is retained.

# SEE ALSO

*fred*(1), *fred-retain*(1), *fred-reap*(1)
