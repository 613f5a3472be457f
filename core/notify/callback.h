/* One callback: what it says, how it is signed, and one try at sending it. */
#pragma once

#include <sys/socket.h>

#include "util/codec.h"

enum outcome {
    OUTCOME_SUCCESS,
    OUTCOME_FAILED,
    OUTCOME_DEPROVISIONED
};

struct callback {
    const char *id;
    const char *url; /* may hold a secret: never shown */
    const char *lease;
    enum outcome outcome;
    const char *phrase; /* fixed text, never anything of the tenant's */
    const char *backend;
    bool retained;
    int64_t created_at;
    const char *unknown;
};
DECLARE_LIST(callback_list, struct callback);

void code_callback(struct codec *c, struct callback *callback);
const char *outcome_name(enum outcome outcome);

/* The value of the X-Fred-Signature header. `target` is the path with its query. */
const char *callback_signature(struct arena *arena, const char *secret, int64_t seconds,
                               const char *method, const char *target, const char *body);

/* Where clouds serve their credentials, among other things; no callback goes there. */
bool address_is_link_local(const struct sockaddr *address);

struct callback_settings {
    const char *secret;
    bool skip_verify;
    const char *ca_file; /* NULL for the system's */
};

/* Signs and POSTs it once. Anything but a 2xx reply fails. */
MUST_CHECK bool callback_send(const struct callback *callback,
                              const struct callback_settings *settings, struct error *err);
