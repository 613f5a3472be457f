/* What a lease needs from the reaper. A real sweep and a dry run ask the same question. */
#pragma once

#include "core/lease/census.h"
#include "core/reap/survey.h"

enum chore_kind {
    CHORE_NONE,
    CHORE_SETTLE,
    CHORE_CLOSE,
    CHORE_RECORD_END,
    CHORE_STOP_IDLE,
    CHORE_REMOVE_STRAYS,
    CHORE_COUNT_MISSING,
    CHORE_FORGET_MISSING,
    CHORE_DROP_RECORD,
    CHORE_PRUNE,
    CHORE_MEND_HOLD,
};

struct chore {
    enum chore_kind kind;
    const char *verb; /* NULL if it is done in silence */
    const char *reason;
};

/* What is known of the world, for one lease. */
struct chore_facts {
    bool is_checked;
    struct container_list containers;
    struct container_list strays; /* labelled as the lease's, and of no deployment that it has */
    struct engine *engine_of_strays;
    bool cannot_tidy;    /* this sweep has tried its leftovers, which must not hold up the rest */
    bool counts_missing; /* this sweep is one of those that confirm a loss, and has not yet */
    bool volumes_are_gone;
    bool hold_is_wrong;
    const struct summary_list *others; /* for the caps, in a dry run */
};

struct chore next_chore(const struct context *ctx, const struct lease *lease,
                        const struct chore_facts *facts);

/* The caller holds the lease. Reports the action. */
MUST_CHECK bool chore_perform(const struct context *ctx, struct lease *lease, struct chore chore,
                              struct chore_facts *facts, struct error *err);

/* Reports the action, and changes the lease in memory as performing it would. */
void chore_predict(const struct context *ctx, struct lease *lease, struct chore chore,
                   struct chore_facts *facts);
