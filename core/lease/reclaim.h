/* Making room in the pool by doing now what reap would do later. */
#pragma once

#include "core/context.h"

/*
 * Closes other leases that are past their deadline or were left half made, and with `asks_engines`
 * notes those whose command has ended. Says whether there were any.
 */
bool reclaim_room(const struct context *ctx, const char *except, bool asks_engines);
