/* The engine's framing of standard output and error on one connection. */
#pragma once

#include "util/stream.h"

enum stream_id {
    STREAM_STDOUT = 1,
    STREAM_STDERR = 2,
    STREAM_ENGINE_FAULT = 3
};

enum {
    FRAME_HEADER_SIZE = 8
};

/* Zeroed, it is at the start of a stream. */
struct frame_decoder {
    bool unframed; /* a terminal's output: all of it is STREAM_STDOUT */
    unsigned char header[FRAME_HEADER_SIZE];
    size_t header_length;
    size_t payload_left;
};

struct frame_piece {
    enum stream_id stream;
    struct bytes bytes;
    bool starts_frame;
};

/*
 * Takes the next piece of payload off the front of `input`, which may be cut anywhere. The piece
 * is empty once the input is used up. Bad framing is ERROR_ENGINE.
 */
MUST_CHECK bool frame_decode(struct frame_decoder *decoder, struct bytes *input,
                             struct frame_piece *piece, struct error *err);

/* At the end of the stream: fails if it stopped inside a frame. */
MUST_CHECK bool frame_decoder_finish(const struct frame_decoder *decoder, struct error *err);
