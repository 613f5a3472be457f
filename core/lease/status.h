/* The statuses of a lease, and the ways between them. */
#pragma once

#include "util/base.h"

enum status {
    STATUS_PROVISIONING,
    STATUS_READY,
    STATUS_STOPPED,
    STATUS_RESTARTING,
    STATUS_UPDATING,
    STATUS_RESTORING,
    STATUS_FAILED,
    STATUS_RETAINED,
    STATUS_DEPROVISIONING,
};

enum {
    STATUS_COUNT = STATUS_DEPROVISIONING + 1
};

extern const char *const status_names[STATUS_COUNT];

bool status_may_become(enum status from, enum status to);
