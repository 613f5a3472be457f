/* Looking at the files of an image, through a helper container. */
#pragma once

#include "core/helper.h"
#include "core/image/accounts.h"
#include "docker/archive.h"

struct owned_directory {
    const char *path;
    struct account owner;
};
DECLARE_LIST(owned_directory_list, struct owned_directory);

struct image_files {
    struct helper helper;
    bool has_doubts; /* the engine failed to look at a path, which then counted as absent */

    /* For an engine that tells owners only in an export: the directories that are not root's. */
    bool is_indexed;
    struct owned_directory_list index;
};

/* Follows a last symlink. *resolved is NULL if nothing is there. */
MUST_CHECK bool image_files_resolve(struct image_files *files, const char *path,
                                    const char **resolved, struct path_stat *stat,
                                    struct error *err);

/* A file that is not there reads as empty. */
MUST_CHECK bool image_files_read(struct image_files *files, const char *path, struct buffer *text,
                                 struct error *err);

/* Root's if nothing is there, as a volume mounted there would be. */
MUST_CHECK bool image_files_owner(struct image_files *files, const char *path,
                                  struct account *owner, struct error *err);

/* The directories directly in the resolved `parent` that are not root's. */
MUST_CHECK bool image_files_owned_children(struct image_files *files, const char *parent,
                                           struct owned_directory_list *children,
                                           struct error *err);
