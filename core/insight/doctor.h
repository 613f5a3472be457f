/*
 * Looking the whole installation over. Only what will make a command fail, or lose isolation, is an
 * error.
 */
#pragma once

#include "core/reap/survey.h"

/* Changes nothing. Every finding above `ok` has a hint. */
void doctor_examine(const struct context *ctx, struct findings *f);

/* For doctor.c. */
void examine_engine(const struct context *ctx, struct findings *f, const struct site_view *view);
void examine_swarm(const struct context *ctx, struct findings *f, const struct swarm_view *swarm);
