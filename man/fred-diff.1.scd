# DESCRIPTION

Prints each path that was added (A), changed (C) or deleted (D) from the first
snapshot to the second. To tell a changed file of the image from a new one, it
asks the engine for the base image; without that it warns, and shows such files
as added.

# EXIT STATUS

0, whether or not they differ; 3 if a snapshot is missing.

# SEE ALSO

*fred*(1), *fred-snapshot*(1)
