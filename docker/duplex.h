/* A connection that the engine has handed over to a process's standard streams. */
#pragma once

#include "docker/engine.h"
#include "util/stream.h"

struct duplex;

/* POSTs `body` (may be NULL) to `path` and takes the connection over. For exec and attach. */
MUST_CHECK bool duplex_open(struct engine *engine, const char *path, json_object *body,
                            struct duplex **duplex, struct error *err);
void duplex_close(struct duplex **duplex);
#define AUTO_DUPLEX CLEANUP(duplex_close)

/* To poll(), but only once duplex_receive() has come back empty: TLS may be holding bytes. */
int duplex_fd(const struct duplex *duplex);

/* Never blocks. Lends the bytes that have arrived, if any, and says when there will be no more. */
MUST_CHECK bool duplex_receive(struct duplex *duplex, struct bytes *bytes, bool *ended,
                               struct error *err);

/* Never blocks, and takes what was sent off `bytes`. False if the other side no longer reads. */
MUST_CHECK bool duplex_send(struct duplex *duplex, struct bytes *bytes);

/* Ends the input while the output goes on. */
void duplex_end_input(struct duplex *duplex);

/* Call while waiting: pings the engine when the connection has been quiet for long. */
MUST_CHECK bool duplex_check_alive(struct duplex *duplex, struct error *err);
