/* Commands that could not be started. Engines differ in their exit codes, so this goes by words. */
#pragma once

#include "core/process/process.h"

/* Whether the first output of an exec has the form in which this engine tells of such a failure. */
bool looks_like_refusal(const struct engine *engine, enum stream_id stream, const char *output);

/* Tells the user and gives 126 or 127; or fails, if the fault is not the program's. */
MUST_CHECK bool explain_refusal(const struct context *ctx, const char *program, const char *workdir,
                                const char *message, int *exit_code, struct error *err);

/* When the kernel refuses the program, the runtime or the init says so and exits 1 or 255. */
int correct_for_refused_program(const struct pump *pump, const char *program, int exit_code);
