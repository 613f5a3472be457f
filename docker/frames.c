#include "docker/frames.h"

static size_t payload_size(const unsigned char *header)
{
    return (size_t)header[4] << 24 | (size_t)header[5] << 16 | (size_t)header[6] << 8 | header[7];
}

bool frame_decode(struct frame_decoder *decoder, struct bytes *input, struct frame_piece *piece,
                  struct error *err)
{
    const unsigned char *header = decoder->header;
    if (decoder->unframed) {
        *piece = (struct frame_piece){STREAM_STDOUT, bytes_take(input, input->length), true};
        return true;
    }
    while (!decoder->payload_left && input->length) {
        decoder->header[decoder->header_length++] = (unsigned char)*bytes_take(input, 1).data;
        if (decoder->header_length < FRAME_HEADER_SIZE)
            continue;
        if (header[0] > STREAM_ENGINE_FAULT || header[1] || header[2] || header[3])
            return fail(err, ERROR_ENGINE, "the engine's output is not framed as it should be");
        decoder->header_length = 0;
        decoder->payload_left = payload_size(header);
    }
    piece->stream = header[0] ? (enum stream_id)header[0] : STREAM_STDOUT;
    piece->starts_frame = decoder->payload_left == payload_size(header);
    piece->bytes = bytes_take(input, decoder->payload_left);
    decoder->payload_left -= piece->bytes.length;
    if (piece->stream == STREAM_ENGINE_FAULT && piece->bytes.length)
        return fail(err, ERROR_ENGINE, "the engine broke off: %.*s",
                    (int)min_size(piece->bytes.length, 1000), piece->bytes.data);
    return true;
}

bool frame_decoder_finish(const struct frame_decoder *decoder, struct error *err)
{
    return (!decoder->header_length && !decoder->payload_left) ||
           fail(err, ERROR_ENGINE, "the engine's output was cut short");
}
