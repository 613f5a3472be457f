/* One gzip member at a time, in memory. Both functions replace what `out` held. */
#pragma once

#include "util/stream.h"

void gzip_deflate(struct bytes plain, struct buffer *out);

/* False unless `stored` is exactly one sound member of at most `limit` plain bytes. */
MUST_CHECK bool gzip_inflate(struct bytes stored, size_t limit, struct buffer *out);
