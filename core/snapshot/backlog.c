#include "core/snapshot/backlog.h"

#include <unistd.h>

#include "util/units.h"

#define MOST_PUT_ASIDE (64 * MIB)
#define NAME "a scratch file"

void backlog_free(struct backlog *backlog)
{
    close_fd(&backlog->stored.fd);
    fd_reader_free(&backlog->stored);
}

static bool read_backlog(struct reader *self, struct bytes *bytes, struct error *err)
{
    struct backlog *backlog = CONTAINER_OF(self, struct backlog, reader);
    if (backlog->stored.fd >= 0) {
        if (!backlog->stored.reader.read(&backlog->stored.reader, bytes, err))
            return false;
        if (bytes->length)
            return true;
        close_fd(&backlog->stored.fd);
    }
    return backlog->from->read(backlog->from, bytes, err);
}

bool backlog_gather(struct backlog *backlog, const struct store *store, struct reader *from,
                    const _Atomic bool *is_ready, struct error *err)
{
    int fd;
    if (!store_make_scratch(store, &fd, err))
        return false;
    *backlog = (struct backlog){{read_backlog}, from, fd_reader(fd, NAME)};
    struct bytes bytes = {"", 1};
    for (int64_t size = 0; bytes.length && !*is_ready && size < MOST_PUT_ASIDE;
         size += (int64_t)bytes.length)
        if (!from->read(from, &bytes, err) || !write_all(fd, bytes, NAME, err))
            return false;
    return lseek(fd, 0, SEEK_SET) == 0 || fail_errno(err, "cannot read " NAME);
}
