# DESCRIPTION

Lists the leases that are not retained. A lease whose container has died shows
as failed at once. If an engine cannot be asked, the records are listed with a
warning, and _checked_ is false in the JSON. A damaged record is named in a
warning, and hides no other.

The columns are name, status, kind, tenant, image, services, labels, created,
expires, cpu, memory, disk, ports, node and engine.

# EXIT STATUS

0, even with the engine down or a record damaged; 2 for an unknown filter or
column.

# SEE ALSO

*fred*(1), *fred-inspect*(1), *fred-stats*(1)
