/* Statistics in Prometheus's text format. */
#pragma once

#include "core/insight/stats.h"

void format_metrics(const struct stats *stats, struct buffer *out);
