#include "core/lease/status.h"

const char *const status_names[] = {
    [STATUS_PROVISIONING] = "provisioning",
    [STATUS_READY] = "ready",
    [STATUS_STOPPED] = "stopped",
    [STATUS_RESTARTING] = "restarting",
    [STATUS_UPDATING] = "updating",
    [STATUS_RESTORING] = "restoring",
    [STATUS_FAILED] = "failed",
    [STATUS_RETAINED] = "retained",
    [STATUS_DEPROVISIONING] = "deprovisioning",
};

#define TO(status) (1U << STATUS_##status)

/* Where an operation on a live lease may end, or be rolled back to. */
#define AT_REST (TO(READY) | TO(STOPPED) | TO(FAILED))
#define REDEPLOY (TO(RESTARTING) | TO(UPDATING) | TO(RESTORING))

/* Besides these, every status may become deprovisioning. */
static const unsigned transitions[STATUS_COUNT] = {
    [STATUS_PROVISIONING] = AT_REST,
    [STATUS_READY] = REDEPLOY | TO(STOPPED) | TO(FAILED),
    [STATUS_STOPPED] = REDEPLOY,
    [STATUS_RESTARTING] = AT_REST,
    [STATUS_UPDATING] = AT_REST,
    [STATUS_RESTORING] = AT_REST | TO(RETAINED),
    [STATUS_FAILED] = REDEPLOY | TO(PROVISIONING) | TO(STOPPED),
    [STATUS_RETAINED] = TO(RESTORING),
    [STATUS_DEPROVISIONING] = AT_REST | TO(RETAINED),
};

bool status_may_become(enum status from, enum status to)
{
    return from == to || to == STATUS_DEPROVISIONING || (transitions[from] & 1U << to);
}
