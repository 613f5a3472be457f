/* Whole files and directories. A path that does not exist is ERROR_NOT_FOUND. */
#pragma once

#include <sys/stat.h>

#include "util/stream.h"
#include "util/text.h"

/* `path` is relative to the directory `at`, which may be AT_FDCWD. */
MUST_CHECK bool file_read(int at, const char *path, size_t limit, struct buffer *out,
                          struct error *err);

/* A file that a person wrote, or "-" for standard input; see text_decode(). */
MUST_CHECK bool file_read_text(struct arena *arena, const char *path, size_t limit,
                               const char **text, struct error *err);

/* A small system file such as those in /proc, or NULL if it cannot be read. */
const char *file_peek(struct arena *arena, const char *path);

bool file_exists(const char *path);

/* Whether another change, within the same tick of the filesystem's clock, could leave this stat. */
bool changed_just_now(const struct stat *status);

/* The names in a directory, in byte order. */
MUST_CHECK bool directory_list(struct arena *arena, int at, const char *path,
                               struct string_list *names, struct error *err);

/* Makes `path` and its missing parents, each with `mode`. */
MUST_CHECK bool directory_make(const char *path, mode_t mode, struct error *err);

MUST_CHECK bool directory_sync(int at, const char *path, struct error *err);

/* Removes `name` and all below it, following no link. A missing one is a success. */
MUST_CHECK bool remove_tree(int at, const char *name, struct error *err);

/*
 * A file that takes the place of `path` only once it is complete. A path that is not a regular
 * file, and "-" for standard output, are written directly.
 */
struct output_file {
    struct fd_writer out;
    const char *path;
    char *temporary;
};

MUST_CHECK bool output_file_open(struct output_file *file, const char *path, mode_t mode,
                                 struct error *err);
MUST_CHECK bool output_file_commit(struct output_file *file, struct error *err);

/* Deletes the file unless it was committed. */
void output_file_close(struct output_file *file);
#define AUTO_OUTPUT_FILE(name) CLEANUP(output_file_close) struct output_file name = {.out.fd = -1}
