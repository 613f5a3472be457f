#include "util/stream.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "util/interrupt.h"
#include "util/units.h"

enum {
    BLOCK_SIZE = 256 * 1024
};

bool stream_copy(struct reader *from, struct writer *to, struct error *err)
{
    struct bytes bytes;
    while (from->read(from, &bytes, err)) {
        if (!bytes.length)
            return true;
        if (!to->write(to, bytes, err))
            return false;
    }
    return false;
}

bool stream_read_all(struct reader *from, size_t limit, struct buffer *out, struct error *err)
{
    AUTO_ARENA(arena);
    struct bytes bytes;
    while (from->read(from, &bytes, err)) {
        if (!bytes.length)
            return true;
        if (out->length + bytes.length > limit)
            return fail(err, ERROR_TOO_LARGE, "larger than the limit of %s",
                        format_size(&arena, (int64_t)limit));
        buffer_add(out, bytes.data, bytes.length);
    }
    return false;
}

struct bytes buffer_bytes(const struct buffer *buffer)
{
    return (struct bytes){buffer_text(buffer), buffer->length};
}

struct bytes text_bytes(const char *text)
{
    return (struct bytes){text, strlen(text)};
}

struct bytes bytes_take(struct bytes *bytes, size_t most)
{
    struct bytes taken = {bytes->data, min_size(most, bytes->length)};
    if (taken.length)
        *bytes = (struct bytes){bytes->data + taken.length, bytes->length - taken.length};
    return taken;
}

/* After a read or write failed: whether to make it again. */
static bool may_retry(int fd, short event, const char *verb, const char *name, struct error *err)
{
    if (errno != EINTR && errno != EAGAIN)
        return fail_errno(err, "cannot %s %s", verb, name);
    struct pollfd waits[] = {{.fd = fd, .events = event}, {.fd = interrupt_fd(), .events = POLLIN}};
    if (poll(waits, COUNT_OF(waits), -1) < 0 && errno != EINTR)
        return fail_errno(err, "cannot wait for %s", name);
    return interrupt_check(err);
}

static bool read_fd(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct fd_reader *file = CONTAINER_OF(self, struct fd_reader, reader);
    char *block = buffer_reserve(&file->block, BLOCK_SIZE / 4);
    ssize_t length;
    while ((length = read(file->fd, block, BLOCK_SIZE / 4)) < 0)
        if (!may_retry(file->fd, POLLIN, "read", file->name, err))
            return false;
    *bytes = (struct bytes){block, (size_t)length};
    return true;
}

struct fd_reader fd_reader(int fd, const char *name)
{
    return (struct fd_reader){.reader = {read_fd}, .fd = fd, .name = name};
}

void fd_reader_free(struct fd_reader *reader)
{
    buffer_free(&reader->block);
}

bool write_all(int fd, struct bytes bytes, const char *name, struct error *err)
{
    while (bytes.length) {
        ssize_t written = write(fd, bytes.data, bytes.length);
        if (written < 0 && !may_retry(fd, POLLOUT, "write", name, err))
            return false;
        bytes_take(&bytes, written > 0 ? (size_t)written : 0);
        if (bytes.length && !interrupt_check(err))
            return false;
    }
    return true;
}

static bool write_fd(struct writer *self, struct bytes bytes, struct error *err)
{
    const struct fd_writer *file = CONTAINER_OF(self, struct fd_writer, writer);
    return write_all(file->fd, bytes, file->name, err);
}

struct fd_writer fd_writer(int fd, const char *name)
{
    return (struct fd_writer){.writer = {write_fd}, .fd = fd, .name = name};
}

bool batch_writer_flush(struct batch_writer *batch, struct error *err)
{
    bool ok =
        !batch->pending.length || batch->to->write(batch->to, buffer_bytes(&batch->pending), err);
    buffer_truncate(&batch->pending, 0);
    return ok;
}

static bool write_batch(struct writer *self, struct bytes bytes, struct error *err)
{
    struct batch_writer *batch = CONTAINER_OF(self, struct batch_writer, writer);
    if (batch->pending.length + bytes.length > BLOCK_SIZE && !batch_writer_flush(batch, err))
        return false;
    if (bytes.length >= BLOCK_SIZE)
        return batch->to->write(batch->to, bytes, err);
    buffer_add(&batch->pending, bytes.data, bytes.length);
    return true;
}

struct batch_writer batch_writer(struct writer *to)
{
    return (struct batch_writer){.writer = {write_batch}, .to = to};
}

void batch_writer_free(struct batch_writer *batch)
{
    buffer_free(&batch->pending);
}
