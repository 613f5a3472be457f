#include "util/gzip.h"

#include <endian.h>
#include <isa-l/igzip_lib.h>
#include <stdlib.h>
#include <string.h>

/* ISA-L does not mark its input const. */
static uint8_t *as_input(const char *data)
{
    union {
        const char *given;
        uint8_t *wanted;
    } pointer = {data};
    return pointer.wanted;
}

/* ISA-L's level 3 makes less than gzip -1, in two thirds of the time of libdeflate's level 1. */
void gzip_deflate(struct bytes plain, struct buffer *out)
{
    size_t room = plain.length + plain.length / 64 + 1024;
    struct isal_zstream *stream = xmalloc(sizeof(*stream));
    buffer_truncate(out, 0);
    isal_deflate_stateless_init(stream);
    stream->level = 3;
    stream->level_buf_size = ISAL_DEF_LVL3_DEFAULT;
    stream->level_buf = xmalloc(stream->level_buf_size);
    stream->gzip_flag = IGZIP_GZIP;
    stream->end_of_stream = 1;
    stream->next_in = as_input(plain.data);
    stream->avail_in = (uint32_t)plain.length;
    stream->next_out = (uint8_t *)buffer_reserve(out, room);
    stream->avail_out = (uint32_t)room;
    require(isal_deflate_stateless(stream) == COMP_OK);
    buffer_commit(out, stream->total_out);
    free(stream->level_buf);
    free(stream);
}

bool gzip_inflate(struct bytes stored, size_t limit, struct buffer *out)
{
    enum {
        SMALLEST_MEMBER = 18
    };
    uint32_t size;
    if (stored.length < SMALLEST_MEMBER)
        return false;
    memcpy(&size, stored.data + stored.length - sizeof(size), sizeof(size));
    size = le32toh(size);
    if (size > limit)
        return false;

    struct inflate_state *state = xmalloc(sizeof(*state));
    buffer_truncate(out, 0);
    isal_inflate_init(state);
    state->crc_flag = ISAL_GZIP;
    state->next_in = as_input(stored.data);
    state->avail_in = (uint32_t)stored.length;
    state->next_out = (uint8_t *)buffer_reserve(out, size);
    state->avail_out = size;
    bool ok = isal_inflate_stateless(state) == ISAL_DECOMP_OK &&
              state->block_state == ISAL_BLOCK_FINISH && state->total_out == size &&
              !state->avail_in;
    free(state);
    buffer_commit(out, ok ? size : 0);
    return ok;
}
