/*
 * Files in a container, as tar streams. The container need not be running, but the engine holds
 * its lock throughout a transfer, and cannot see into its tmpfs mounts.
 */
#pragma once

#include <sys/stat.h>

#include "docker/engine.h"
#include "util/stream.h"

struct path_stat {
    bool is_directory;
    mode_t mode;             /* permissions, with the setuid, setgid and sticky bits */
    const char *link_target; /* for a symlink: where it leads in the end, as an absolute path */
};

MUST_CHECK bool archive_stat(struct engine *engine, struct arena *arena, const char *id,
                             const char *path, struct path_stat *stat, struct error *err);

/* A transfer in either direction. */
struct transfer;

void transfer_close(struct transfer **transfer);
#define AUTO_TRANSFER CLEANUP(transfer_close)

/* Entries start with the last part of `path`. The engine cuts times to whole seconds. */
MUST_CHECK bool archive_get(struct engine *engine, const char *id, const char *path,
                            struct transfer **transfer, struct error *err);

/* Podman's archive_get() gives every entry to the container's user. */
bool archive_tells_owners(const struct engine *engine);
/* The whole root filesystem, without its volumes. */
MUST_CHECK bool archive_export(struct engine *engine, const char *id, struct transfer **transfer,
                               struct error *err);
struct reader *transfer_reader(struct transfer *transfer);

/* What the engine has added to the owners in the tar of an archive_get(). */
struct id_offsets transfer_id_offsets(const struct transfer *transfer);

/*
 * Unpacks below the existing directory `path`, keeping the owners in the tar. A directory is never
 * replaced by a file, nor a file by a directory.
 */
struct transfer *archive_put(struct engine *engine, const char *id, const char *path);
/*
 * Whether entries reach the volumes that are mounted below `path`. Unless the container is running,
 * Podman writes them underneath, where they are lost.
 */
bool archive_put_crosses_mounts(const struct engine *engine);
struct writer *transfer_writer(struct transfer *transfer);
MUST_CHECK bool transfer_finish(struct transfer *transfer, struct error *err);
