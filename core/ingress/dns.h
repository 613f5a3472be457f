/* Whether a custom domain exists yet. Asking for a certificate before it does wastes attempts. */
#pragma once

#include "core/spec/config.h"

/* Asks all the resolvers at once, for three seconds at most. True if the check is disabled. */
bool domain_resolves(const struct ingress_config *ingress, const char *domain);
