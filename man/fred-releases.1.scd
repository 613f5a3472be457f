# DESCRIPTION

Lists each deployment with its version, status (deploying, active, superseded or
failed), time and error. *fred update* can go back to any of them.

# EXIT STATUS

0; 3 if there is no such lease.

# SEE ALSO

*fred*(1), *fred-update*(1)
