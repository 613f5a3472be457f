/* Making an imported snapshot safe to restore. */
#pragma once

#include "core/snapshot/import.h"

/* Takes out what only the operator may give, unless it is trusted, and validates the rest. */
MUST_CHECK bool vet_record(const struct context *ctx, const struct import_request *request,
                           struct deployment *contents, struct error *err);

/* Reads every part from the store, and replaces what the record claims of it by what is so. */
MUST_CHECK bool vet_parts(const struct context *ctx, const struct import_request *request,
                          struct deployment *contents, struct error *err);

MUST_CHECK bool check_import_size(int64_t bytes, int64_t limit, struct error *err);
