/*
 * A snapshot as one file: a .tar.gz of its record, the record's SHA-256, and its blobs, in that
 * order. The caller keeps the collector away from before it loads the snapshot.
 */
#pragma once

#include "core/snapshot/snapshot.h"

#define EXPORT_RECORD "snapshot.json"
#define EXPORT_CHECKSUM "snapshot.sha256"
#define EXPORT_BLOBS "blobs/"

MUST_CHECK bool snapshot_export(const struct context *ctx, const struct snapshot *snapshot,
                                bool with_images, struct writer *to, struct error *err);

/* The volume that `path` names: "DIR", or "SERVICE[/INDEX]:DIR". */
MUST_CHECK bool snapshot_find_volume(const struct context *ctx, const struct snapshot *snapshot,
                                     const char *path, const struct volume **volume,
                                     struct error *err);

/* Writes a plain .tar.gz of it. */
MUST_CHECK bool volume_export(const struct context *ctx, const struct volume *volume,
                              struct writer *to, struct error *err);
