/* Moving bytes between this process's standard streams and those of a process in a container. */
#pragma once

#include <pthread.h>

#include "core/process/outflow.h"
#include "docker/duplex.h"
#include "docker/frames.h"
#include "util/spawn.h"
#include "util/terminal.h"

/* What the pump has to ask of the process at the other end. */
struct remote_process {
    /* Must answer quickly, and says yes when in doubt. */
    bool (*has_ended)(struct remote_process *self);
    /* Whether its first output is really the engine's word that it never started. May be NULL. */
    bool (*never_started)(struct remote_process *self, enum stream_id stream, const char *output);
    bool (*resize)(struct remote_process *self, struct terminal_size size, struct error *err);
};

struct pump {
    struct duplex *duplex;
    struct remote_process *remote;
    struct standard_fds fds;
    bool tty;
    bool takes_input;

    /* What the engine, or the runtime, said in place of output. */
    struct buffer start_failure;
    struct buffer first_frame;
    size_t output_bytes;

    struct outflow *outflow;
    struct frame_decoder decoder;
    bool past_first_frame;
    bool output_ended;
    bool is_ending;     /* output that finds no room is dropped, */
    bool drops_output;  /* and then all that follows it */
    size_t room_at_end; /* how much may wait in all, if the process seems to have ended */
    int64_t asked_at;
    struct buffer input;
    struct bytes unsent;
    struct terminal_size size;
};

enum pump_end {
    PUMP_FINISHED, /* all output has been written */
    PUMP_TIME_UP,
    PUMP_INTERRUPTED,
    PUMP_OUTPUT_CLOSED,
};

/* Runs until one of those; `until` is on the steady clock, or 0. It can be called again. */
MUST_CHECK bool pump_run(struct pump *pump, int64_t until, enum pump_end *end, struct error *err);

/* For a process that is being ended: passes on its last words until `until`, and takes no input. */
void pump_drain(struct pump *pump, int64_t until);

/*
 * The same on a thread, until drainer_stop(). The engine deals with a container's exits in turn,
 * and cannot finish one whose output is not read: a wait for anything else there might never end.
 */
struct drainer {
    struct pump *pump;
    pthread_t thread;
    bool is_running;
    _Atomic bool should_stop;
};
void drainer_start(struct drainer *drainer, struct pump *pump);
void drainer_stop(struct drainer *drainer);

void pump_free(struct pump *pump);
