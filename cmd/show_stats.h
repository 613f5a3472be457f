/* Statistics, for a person and as JSON. */
#pragma once

#include "cmd/verbs.h"
#include "core/insight/stats.h"

void print_stats_json(struct console *console, const struct stats *stats);
void describe_stats(struct invocation *call, const struct stats *stats);
