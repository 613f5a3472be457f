/* Finding out what a chore depends on: from a survey, and again under the lease's lock. */
#pragma once

#include "core/reap/chores.h"
#include "core/reap/survey.h"

/* On failure the facts are marked as not checked, so that no chore comes of them. */
MUST_CHECK bool facts_from_survey(const struct context *ctx, const struct survey *survey,
                                  const struct lease *lease, bool counts_missing,
                                  struct chore_facts *facts, struct error *err);

/* A survey is old by the time a lock is had, and what it suggests is only done if it is still so.
 */
MUST_CHECK bool facts_recheck(const struct context *ctx, const struct lease *lease,
                              struct chore_facts *facts, struct error *err);
