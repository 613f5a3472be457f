# DESCRIPTION

Sweeps once, printing a line for each action and otherwise nothing. It finishes
or undoes interrupted commands; records deaths; closes leases past their
deadline and stops idle ones; destroys retained leases and snapshots past
theirs; prunes old diagnostics and releases; removes helpers, empty networks,
unused images of its own and unused blobs; and delivers callbacks.

It skips a busy lease, goes on past a failure, and can overlap with itself. In
doubt it keeps: an engine that is down or is another one, a damaged record and
an unmounted volume root are never taken to mean that nothing is there.

With *--watch* it follows the engine's events and the deadlines, and outlasts a
restart of the engine.

# EXIT STATUS

0 if every item was dealt with or skipped as busy; otherwise the code of the
first failure.

# SEE ALSO

*fred*(1), *fred-doctor*(1), *fred-stats*(1), *fred-config*(5)
