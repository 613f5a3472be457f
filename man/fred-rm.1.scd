# DESCRIPTION

Removes leases in any status, interrupting a provision or a start that is under
way. A lease that was made under *retain_on_close: true* is retained instead.
Its snapshots stay. A snapshot's space comes back at the next *fred reap*.

Only *--purge* destroys a retained lease, one whose record is damaged, or
containers and volumes that have lost their record.

# EXIT STATUS

0; 3 if a target is missing; 6 if its engine is out of reach, in which case
nothing changes; 9 if its record is damaged.

# SEE ALSO

*fred*(1), *fred-retain*(1), *fred-reap*(1), *fred-config*(5)
