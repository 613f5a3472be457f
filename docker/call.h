/* Requests whose replies are JSON and are read whole. Not for other layers. */
#pragma once

#include "docker/http.h"

/* A whole request. `reply` may be NULL to ignore the body. */
MUST_CHECK bool engine_call(struct engine *engine, const struct request *request,
                            json_object **reply, struct error *err);
MUST_CHECK bool engine_get(struct engine *engine, const char *path, json_object **reply,
                           struct error *err);

/* The value of a `filters` parameter, from pairs such as {"label", "a=b"}. */
const char *encode_filters(struct arena *arena, struct pair_list filters);

/* The same, for objects that carry all of `labels`. */
const char *encode_label_filters(struct arena *arena, struct pair_list labels);
