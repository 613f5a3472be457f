/* The look of a progress bar. */
#pragma once

#include "util/buffer.h"
#include "util/report.h"

/* Adds a line that draws over the last one. `tick` turns the spinner; `columns` may be 0. */
void draw_bar(struct progress progress, int64_t tick, unsigned columns, struct buffer *line);
