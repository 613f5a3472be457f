/* Byte streams. An implementation embeds the interface and finds itself with CONTAINER_OF. */
#pragma once

#include "util/buffer.h"
#include "util/error.h"

struct bytes {
    const char *data;
    size_t length;
};

struct reader {
    /* Lends the next bytes, valid until the next call. No bytes means the end. */
    bool (*read)(struct reader *self, struct bytes *bytes, struct error *err);
};

struct writer {
    bool (*write)(struct writer *self, struct bytes bytes, struct error *err);
};

MUST_CHECK bool stream_copy(struct reader *from, struct writer *to, struct error *err);

/* Reads to the end; more than `limit` bytes is ERROR_TOO_LARGE. */
MUST_CHECK bool stream_read_all(struct reader *from, size_t limit, struct buffer *out,
                                struct error *err);

struct bytes buffer_bytes(const struct buffer *buffer);
struct bytes text_bytes(const char *text);

/* Takes up to `most` bytes off the front of `bytes`, and returns them. */
struct bytes bytes_take(struct bytes *bytes, size_t most);

/* Streams over a descriptor that stays the caller's. `name` is for messages. */
struct fd_reader {
    struct reader reader;
    int fd;
    const char *name;
    struct buffer block;
};

struct fd_writer {
    struct writer writer;
    int fd;
    const char *name;
};

struct fd_reader fd_reader(int fd, const char *name);
void fd_reader_free(struct fd_reader *reader);
struct fd_writer fd_writer(int fd, const char *name);

/* Writes everything, waiting if `fd` does not block. Leaves errno set on failure. */
MUST_CHECK bool write_all(int fd, struct bytes bytes, const char *name, struct error *err);

/* Gathers small writes into large ones. Call batch_writer_flush() at the end. */
struct batch_writer {
    struct writer writer;
    struct writer *to;
    struct buffer pending;
};

struct batch_writer batch_writer(struct writer *to);
MUST_CHECK bool batch_writer_flush(struct batch_writer *batch, struct error *err);
void batch_writer_free(struct batch_writer *batch);
