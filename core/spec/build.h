/* From any description of a lease to a finished, checked spec. */
#pragma once

#include "core/spec/options.h"

enum description_form {
    FORM_WORKSPACE,
    FORM_JOB,
    FORM_SERVE,
    FORM_MANIFEST,
    FORM_COMPOSE
};

struct description {
    enum description_form form;
    const char *source; /* the image, or the file */
    struct string_list command;
};

/*
 * Adds every fault and warning to `f`. With `previous`, this is an update: what the description
 * cannot say (tenant, life, sizes, what flags added) carries over.
 */
void spec_build(struct findings *f, const struct config *config,
                const struct description *description, const struct spec *previous,
                const struct spec_options *options, struct spec *spec);

/* The same for a spec that exists: a copy of `original`, changed by `options`. */
void spec_derive(struct findings *f, const struct config *config, const struct spec *original,
                 const struct spec_options *options, struct spec *spec);

/* The life of a new lease of this kind. */
struct life default_life(const struct config *config, enum lease_kind kind);
