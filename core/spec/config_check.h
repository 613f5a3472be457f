/* The rules that a config must meet beyond the form of each value. */
#pragma once

#include "core/spec/config.h"

void config_check(struct findings *f, const struct config *config);
