/* Pulling an image, with the user's login, a progress bar, and retries of passing failures. */
#pragma once

#include "docker/engine.h"

/* `platform` may be NULL. Whatever the registry's reason, it is ERROR_IMAGE, with a hint. */
MUST_CHECK bool image_pull(struct engine *engine, const char *reference, const char *platform,
                           int64_t timeout, struct error *err);
