#include "core/process/pump.h"

#include <errno.h>
#include <poll.h>
#include <string.h>
#include <unistd.h>

#include "util/interrupt.h"
#include "util/units.h"
#include "util/workers.h"

/*
 * The engine gives up on a process's output two seconds after it ends, without a word. So while a
 * slow reader holds us back we keep asking whether it has ended, and then take in the rest, which
 * is no more than the engine's own buffers hold.
 */
enum {
    QUEUE_LIMIT = 1024 * 1024,
    ROOM_FOR_THE_REST = 32 * 1024 * 1024,
    HARD_QUEUE_LIMIT = 256 * 1024 * 1024,
    ASK_EVERY = 400
};

enum {
    INPUT_BLOCK = 256 * 1024,
    LONGEST_NOTICE = 4096,
    POLL_SLICE = 100
};

void pump_free(struct pump *pump)
{
    outflow_close(&pump->outflow);
    duplex_close(&pump->duplex);
    buffer_free(&pump->start_failure);
    buffer_free(&pump->first_frame);
    buffer_free(&pump->input);
}

static void pass_on(struct pump *pump, enum stream_id stream, struct bytes bytes)
{
    pump->output_bytes += bytes.length;
    if (pump->drops_output)
        return;
    outflow_add(pump->outflow, stream == STREAM_STDERR ? pump->fds.error : pump->fds.output, bytes);
}

/* The engine tells of a command that could not start in place of that command's output. */
static void take_first_frame(struct pump *pump, const struct frame_piece *piece)
{
    struct buffer *frame = &pump->first_frame;
    buffer_add(frame, piece->bytes.data, piece->bytes.length);
    if (pump->decoder.payload_left && frame->length + pump->decoder.payload_left <= LONGEST_NOTICE)
        return;
    pump->past_first_frame = true;
    if (frame->length <= LONGEST_NOTICE && pump->remote->never_started &&
        pump->remote->never_started(pump->remote, piece->stream, frame->data))
        buffer_add(&pump->start_failure, frame->data, strcspn(frame->data, "\r\n"));
    else
        pass_on(pump, piece->stream, buffer_bytes(frame));
}

/* *idle says that the connection had nothing, so that it is safe to poll it. */
static bool receive(struct pump *pump, bool *idle, struct error *err)
{
    struct bytes input;
    if (!duplex_receive(pump->duplex, &input, &pump->output_ended, err))
        return false;
    *idle = !input.length;
    while (input.length) {
        struct frame_piece piece;
        if (!frame_decode(&pump->decoder, &input, &piece, err))
            return false;
        if (pump->start_failure.length)
            continue;
        if (pump->past_first_frame)
            pass_on(pump, piece.stream, piece.bytes);
        else if (piece.bytes.length)
            take_first_frame(pump, &piece);
    }
    return !pump->output_ended || frame_decoder_finish(&pump->decoder, err);
}

static void send_input(struct pump *pump)
{
    if (pump->unsent.length && !duplex_send(pump->duplex, &pump->unsent)) {
        pump->unsent.length = 0;
        pump->takes_input = false;
    }
}

static bool read_input(struct pump *pump, struct error *err)
{
    char *block = buffer_reserve(&pump->input, INPUT_BLOCK);
    ssize_t length = read(pump->fds.input, block, INPUT_BLOCK);
    if (length < 0 && !pump->tty)
        return errno == EINTR || errno == EAGAIN || fail_errno(err, "cannot read standard input");
    pump->unsent = (struct bytes){block, length > 0 ? (size_t)length : 0};
    pump->takes_input = length > 0 || (length < 0 && (errno == EINTR || errno == EAGAIN));
    /* With a terminal, the engine answers the end of input by closing the output. */
    if (!pump->takes_input && !pump->tty)
        duplex_end_input(pump->duplex);
    return true;
}

static void follow_terminal_size(struct pump *pump)
{
    AUTO_ERROR(cause);
    struct terminal_size size =
        terminal_size(isatty(pump->fds.output) ? pump->fds.output : pump->fds.input);
    /* A resize that fails, as it does when the process has just ended, is tried again next time. */
    if (size.rows && (size.rows != pump->size.rows || size.columns != pump->size.columns) &&
        pump->remote->resize(pump->remote, size, &cause))
        pump->size = size;
}

static bool has_room(struct pump *pump, size_t waiting)
{
    if (waiting < QUEUE_LIMIT)
        return true;
    if (pump->is_ending) {
        pump->drops_output = pump->drops_output || waiting >= ROOM_FOR_THE_REST;
        return true;
    }
    /* A slow answer counts as a yes, so a later no takes the room back for the real end. */
    if (waiting >= pump->room_at_end && steady_clock() - pump->asked_at >= ASK_EVERY) {
        pump->room_at_end = pump->remote->has_ended(pump->remote)
                                ? min_size(waiting + ROOM_FOR_THE_REST, HARD_QUEUE_LIMIT)
                                : 0;
        pump->asked_at = steady_clock();
    }
    return waiting < pump->room_at_end;
}

static bool wait_for_work(struct pump *pump, bool wants_output, int64_t timeout, struct error *err)
{
    enum {
        INPUT,
        CONNECTION,
        OUTFLOW,
        SIGNAL
    };
    short events = (short)((wants_output ? POLLIN : 0) | (pump->unsent.length ? POLLOUT : 0));
    struct pollfd waits[] = {
        [INPUT] = {.fd = pump->takes_input && !pump->unsent.length && !pump->output_ended
                             ? pump->fds.input
                             : -1,
                   .events = POLLIN},
        [CONNECTION] = {.fd = events ? duplex_fd(pump->duplex) : -1, .events = events},
        [OUTFLOW] = {.fd = wants_output ? -1 : outflow_fd(pump->outflow), .events = POLLIN},
        [SIGNAL] = {.fd = interrupt_fd(), .events = POLLIN},
    };
    if (poll(waits, COUNT_OF(waits), (int)timeout) < 0 && errno != EINTR)
        return fail_errno(err, "cannot wait for output");
    return !waits[INPUT].revents || read_input(pump, err);
}

static bool step(struct pump *pump, size_t waiting, int64_t timeout, struct error *err)
{
    bool wants_output = !pump->output_ended && has_room(pump, waiting);
    bool idle = true;
    if (pump->tty && !pump->output_ended)
        follow_terminal_size(pump);
    if (wants_output && !receive(pump, &idle, err))
        return false;
    if (wants_output && pump->output_ended)
        return true;
    if (!wait_for_work(pump, wants_output, idle ? timeout : 0, err))
        return false;
    send_input(pump);
    return pump->output_ended || duplex_check_alive(pump->duplex, err);
}

static bool open_once(struct pump *pump, struct error *err)
{
    if (pump->outflow)
        return true;
    pump->decoder.unframed = pump->tty;
    pump->asked_at = steady_clock();
    return outflow_open(&pump->outflow, err);
}

bool pump_run(struct pump *pump, int64_t until, enum pump_end *end, struct error *err)
{
    if (!open_once(pump, err))
        return false;
    for (;;) {
        struct outflow_state state = outflow_state(pump->outflow);
        /* Once the process has ended, a slow reader is not the command's running out of time. */
        int64_t left = until && !pump->output_ended ? until - steady_clock() : POLL_SLICE;
        errno = state.failure;
        if (errno && errno != EPIPE && errno != ECONNRESET && !interrupt_signal())
            return fail_errno(err, "cannot write the command's output");
        *end = interrupt_signal() ? PUMP_INTERRUPTED
               : state.failure    ? PUMP_OUTPUT_CLOSED
               : left <= 0        ? PUMP_TIME_UP
                                  : PUMP_FINISHED;
        if (*end != PUMP_FINISHED || (pump->output_ended && !state.waiting))
            return true;
        /*
         * Ctrl-C reaches an ssh that carries the connection too; that is no fault of the engine's.
         */
        if (!step(pump, state.waiting, min_i64(left, POLL_SLICE), err) &&
            !(interrupt_signal() && forgive(err, ERROR_ENGINE)))
            return false;
    }
}

void pump_drain(struct pump *pump, int64_t until)
{
    AUTO_ERROR(cause);
    pump->is_ending = true;
    pump->takes_input = false;
    pump->unsent.length = 0;
    for (int64_t left; pump->outflow && (left = until - steady_clock()) > 0;) {
        size_t waiting = outflow_state(pump->outflow).waiting;
        if (pump->output_ended && !waiting)
            return;
        if (!step(pump, waiting, min_i64(left, POLL_SLICE), &cause))
            pump->output_ended = true;
    }
}

static void *keep_draining(void *argument)
{
    struct drainer *drainer = argument;
    while (!drainer->should_stop && !drainer->pump->output_ended)
        pump_drain(drainer->pump, steady_clock() + POLL_SLICE / 10);
    return NULL;
}

void drainer_start(struct drainer *drainer, struct pump *pump)
{
    *drainer = (struct drainer){.pump = pump};
    drainer->is_running = pump->outflow && thread_start(&drainer->thread, keep_draining, drainer);
}

void drainer_stop(struct drainer *drainer)
{
    drainer->should_stop = true;
    require(!drainer->is_running || pthread_join(drainer->thread, NULL) == 0);
}
