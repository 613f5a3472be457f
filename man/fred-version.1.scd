# DESCRIPTION

Prints the version, without touching the engine or the state directory.

# EXIT STATUS

0.

# SEE ALSO

*fred*(1), *fred-doctor*(1)
