/* Reading blobs back, to find damage before a restore does. */
#pragma once

#include "core/snapshot/snapshot.h"

struct verdict {
    const char *ref;
    enum error_kind kind; /* ERROR_NONE if it is sound */
    const char *error;
};
DECLARE_LIST(verdict_list, struct verdict);

/* Fails with the first damage, having read every blob. The caller keeps the collector away. */
MUST_CHECK bool verify_deployment(const struct context *ctx, const struct deployment *deployment,
                                  struct error *err);

/* With no `refs`: every snapshot, and every lease that keeps anything in the blob store. */
MUST_CHECK bool verify(const struct context *ctx, struct string_list refs,
                       struct verdict_list *verdicts, struct error *err);
