/* The one validator of specs, wherever they came from. */
#pragma once

#include "core/spec/rules.h"

/* What the services say about themselves and each other. Sizes need not be filled in yet. */
void spec_check_services(struct findings *f, const struct config *config, const struct spec *spec,
                         enum author author);

/* Everything, of a finished spec. */
void spec_check(struct findings *f, const struct config *config, const struct spec *spec,
                enum author author);
