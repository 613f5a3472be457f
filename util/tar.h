/* libarchive over fred's streams. The process stays in the "C" locale, so names are just bytes. */
#pragma once

#include <archive.h>
#include <archive_entry.h>

#include "util/stream.h"

enum {
    TAR_BLOCK_SIZE = 512,
    TAR_END_SIZE = 2 * TAR_BLOCK_SIZE
};

enum tar_compression {
    TAR_PLAIN,
    TAR_GZIP
};

struct tar_input {
    struct archive *archive;
    struct reader *from;
    struct error cause;          /* why `from` failed */
    struct archive_entry *entry; /* the current one; NULL at the end */
    struct reader content;       /* of the current entry, if it is not sparse */
    bool may_lack_end_marker;    /* some builders of images leave it out */
};

/* With TAR_GZIP, a plain tar is accepted too. `tar` must not move afterwards. */
MUST_CHECK bool tar_input_open(struct tar_input *tar, struct reader *from,
                               enum tar_compression compression, struct error *err);
void tar_input_close(struct tar_input *tar);
#define AUTO_TAR_INPUT(name) CLEANUP(tar_input_close) struct tar_input name = {0}

/* Moves to the next entry. A stream that stops without its end marker is ERROR_CORRUPT. */
MUST_CHECK bool tar_input_next(struct tar_input *tar, struct error *err);

/* The next piece of the current entry and its place in the file; no bytes at its end. */
MUST_CHECK bool tar_input_read(struct tar_input *tar, struct bytes *bytes, int64_t *offset,
                               struct error *err);

/* A pax tar. Unless it is compressed, each call passes all of its bytes straight on. */
struct tar_output {
    struct archive *archive;
    struct writer *to;
    struct error cause;
    struct writer content; /* of the current entry */
};

MUST_CHECK bool tar_output_open(struct tar_output *tar, struct writer *to,
                                enum tar_compression compression, struct error *err);

/* Writes nothing more: a tar that was not finished has no end marker. */
void tar_output_close(struct tar_output *tar);
#define AUTO_TAR_OUTPUT(name) CLEANUP(tar_output_close) struct tar_output name = {0}

MUST_CHECK bool tar_output_begin(struct tar_output *tar, struct archive_entry *entry,
                                 struct error *err);
MUST_CHECK bool tar_output_end_entry(struct tar_output *tar, struct error *err);
MUST_CHECK bool tar_output_begin_file(struct tar_output *tar, const char *name, int64_t size,
                                      struct error *err);
MUST_CHECK bool tar_output_add_file(struct tar_output *tar, const char *name, struct bytes content,
                                    struct error *err);
MUST_CHECK bool tar_output_finish(struct tar_output *tar, struct error *err);
