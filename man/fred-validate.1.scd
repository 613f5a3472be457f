# DESCRIPTION

Checks a file, or else the config, without an engine, and reports every fault
with its line and key.

# EXIT STATUS

0 if there is no fault; 2 otherwise.

# SEE ALSO

*fred*(1), *fred-manifest*(5), *fred-config*(5)
