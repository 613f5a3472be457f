# DESCRIPTION

Writes a snapshot as one file, which appears only when it is whole. The file
holds the lease's environment values and callback address; keep it private.

# EXIT STATUS

0; 3 if there is no such snapshot or volume; 9 if a blob is damaged.

# SEE ALSO

*fred*(1), *fred-import*(1), *fred-state*(5)
