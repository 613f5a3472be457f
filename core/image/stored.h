/*
 * How an engine stores the layers of a base image.
 *
 * An image can be loaded without the layers that the engine has. But unless its manifest names the
 * very blobs that hold them, the containerd store calls it incomplete: it then runs, and can be
 * neither listed nor saved. Only saving the base tells which blobs those are, so that is cached.
 */
#pragma once

#include "core/context.h"
#include "docker/load.h"

/* One stream without a reader for each of the base's layers. */
MUST_CHECK bool stored_layers_of(const struct context *ctx, struct engine *engine,
                                 const struct image *base, struct layer_stream_list *layers,
                                 struct error *err);
