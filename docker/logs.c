#include "docker/logs.h"

#include <inttypes.h>
#include <string.h>

#include "docker/http.h"
#include "util/units.h"

enum {
    LONGEST_LINE = 1024 * 1024,
    POLL_SLICE = 200
};

/* The engine cuts long lines into several frames, each with a timestamp of its own. */
struct line_builder {
    struct log_sink *sink;
    struct frame_decoder decoder;
    struct buffer frame;
    struct buffer lines[STREAM_STDERR + 1];
    int64_t times[STREAM_STDERR + 1];
};

static void free_builder(struct line_builder *builder)
{
    buffer_free(&builder->frame);
    for (size_t i = 0; i < COUNT_OF(builder->lines); i++)
        buffer_free(&builder->lines[i]);
}

static bool emit(struct line_builder *builder, enum stream_id stream, struct error *err)
{
    struct log_line line = {stream, builder->times[stream], buffer_bytes(&builder->lines[stream])};
    bool ok = !line.text.length || builder->sink->line(builder->sink, &line, err);
    buffer_truncate(&builder->lines[stream], 0);
    return ok;
}

static bool take_frame(struct line_builder *builder, enum stream_id stream, struct error *err)
{
    AUTO_ERROR(cause);
    struct buffer *line = &builder->lines[stream];
    const char *frame = buffer_text(&builder->frame);
    AUTO_FREE char *stamp = xstrndup(frame, strcspn(frame, " "));
    int64_t time = 0;
    size_t skip =
        parse_time(stamp, &time, &cause) ? min_size(strlen(stamp) + 1, builder->frame.length) : 0;
    if (!line->length)
        builder->times[stream] = time;
    buffer_add(line, frame + skip, builder->frame.length - skip);
    buffer_truncate(&builder->frame, 0);
    bool is_whole = line->length && line->data[line->length - 1] == '\n';
    return (!is_whole && line->length < LONGEST_LINE) || emit(builder, stream, err);
}

static bool take_bytes(struct line_builder *builder, struct bytes input, struct error *err)
{
    while (input.length) {
        struct frame_piece piece;
        if (!frame_decode(&builder->decoder, &input, &piece, err))
            return false;
        buffer_add(&builder->frame, piece.bytes.data, piece.bytes.length);
        bool frame_is_whole = piece.bytes.length && (!builder->decoder.payload_left ||
                                                     builder->frame.length > LONGEST_LINE);
        if (frame_is_whole && !take_frame(builder, piece.stream, err))
            return false;
    }
    return true;
}

static char *logs_path(const char *id, const struct log_query *query)
{
    AUTO_FREE char *tail =
        query->tail == NEVER ? xstrdup("all") : xasprintf("%" PRId64, query->tail);
    int64_t since = max_i64(query->since, 0);
    return xasprintf(
        "/containers/%s/logs?stdout=1&stderr=1&timestamps=1&follow=%d&tail=%s&since=%" PRId64
        ".%03" PRId64 "000000",
        id, query->follow, tail, since / SECOND, since % SECOND);
}

bool container_logs(struct engine *engine, const char *id, const struct log_query *query,
                    struct log_sink *sink, struct error *err)
{
    AUTO_FREE char *path = logs_path(id, query);
    AUTO_EXCHANGE struct exchange *x =
        exchange_start(engine, &(struct request){"GET", path, .timeout = query->follow ? NEVER : 0,
                                                 .interruptible = true});
    CLEANUP(free_builder) struct line_builder builder = {.sink = sink};
    struct reader *body = exchange_reader(x);
    if (!exchange_await(x, err))
        return false;
    for (struct bytes input = {"", 1}; input.length;) {
        bool ready = true;
        if (sink->closed)
            return true;
        if (query->follow && !exchange_poll(x, POLL_SLICE, &ready, err))
            return false;
        if (ready && (!body->read(body, &input, err) || !take_bytes(&builder, input, err)))
            return false;
    }
    return emit(&builder, STREAM_STDOUT, err) && emit(&builder, STREAM_STDERR, err) &&
           frame_decoder_finish(&builder.decoder, err);
}
