# DESCRIPTION

Opens a manual page. Where the pages are not installed, it prints the command's
options instead.

# EXIT STATUS

0; 2 for an unknown command; 3 if a file format's page is not installed.

# SEE ALSO

*fred*(1)
