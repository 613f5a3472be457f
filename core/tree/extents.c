#include "core/tree/extents.h"

#include <unistd.h>

#include "util/interrupt.h"

enum {
    BLOCK_SIZE = 256 * 1024
};

void extent_reader_begin(struct extent_reader *reader, int fd, int64_t start,
                         const struct tree_entry *entry)
{
    *reader =
        (struct extent_reader){.fd = fd, .start = start, .entry = entry, .block = reader->block};
}

bool extent_reader_next(struct extent_reader *reader, struct file_piece *piece, struct error *err)
{
    struct extent whole = {0, reader->entry->size};
    struct extent_list extents =
        reader->entry->extents.count ? reader->entry->extents : (struct extent_list){&whole, 1};
    *piece = (struct file_piece){0};
    for (; reader->extent < extents.count; reader->extent++) {
        const struct extent *extent = &extents.items[reader->extent];
        reader->offset = max_i64(reader->offset, extent->offset);
        int64_t left = extent->offset + extent->length - reader->offset;
        if (left <= 0)
            continue;
        char *block = buffer_reserve(&reader->block, BLOCK_SIZE);
        ssize_t length = pread(reader->fd, block, (size_t)min_i64(left, BLOCK_SIZE),
                               reader->start + reader->offset);
        if (length < 0)
            return fail_errno(err, "cannot read %s", reader->entry->path);
        *piece = (struct file_piece){reader->offset, {block, (size_t)length}};
        reader->offset += length;
        return length < BLOCK_SIZE || interrupt_check(err);
    }
    return true;
}
