# DESCRIPTION

Shows what leases hold of the pool, on each engine and for each tenant, and what
the blob store takes and saves.

The metrics also count leases by status, those overdue or stuck in removal,
damaged records and pending callbacks, and give the time of the last sweep that
had no failure.

# EXIT STATUS

0; 6 if the only engine is out of reach, except with *--prometheus*.

# SEE ALSO

*fred*(1), *fred-ls*(1), *fred-config*(5)
