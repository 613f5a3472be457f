/* As much of Swarm as it takes to have it reserve room on a node. `engine` is a manager. */
#pragma once

#include "docker/engine.h"

struct swarm_node {
    const char *id;
    const char *name;
    struct pair_list labels;
    bool is_up;
    const char *availability; /* active, pause or drain */
    int64_t cpu_millis;
    int64_t memory_bytes;
};
DECLARE_LIST(swarm_node_list, struct swarm_node);

MUST_CHECK bool swarm_nodes(struct engine *engine, struct arena *arena,
                            struct swarm_node_list *nodes, struct error *err);

/* A service of one task that does nothing but count against its node. */
struct reservation {
    const char *name;
    const char *image;
    struct pair_list labels;
    int64_t cpu_millis;
    int64_t memory_bytes;
    struct string_list constraints;
};
DECLARE_LIST(reservation_list, struct reservation);

/* Creates the service, or changes the one that has its name. */
MUST_CHECK bool reservation_put(struct engine *engine, const struct reservation *reservation,
                                struct error *err);
MUST_CHECK bool reservation_list(struct engine *engine, struct arena *arena,
                                 struct pair_list labels, struct reservation_list *reservations,
                                 struct error *err);

/* A missing one is a success. */
MUST_CHECK bool reservation_remove(struct engine *engine, const char *name, struct error *err);

enum task_state {
    TASK_WAITING,     /* for the scheduler or the node */
    TASK_UNPLACEABLE, /* no node will do */
    TASK_RUNNING,
    TASK_FAILED,
};

struct task_status {
    enum task_state state;
    const char *node_id;
    const char *reason;
};

/* Of the task that has the reservation's present size. */
MUST_CHECK bool reservation_status(struct engine *engine, struct arena *arena,
                                   const struct reservation *reservation,
                                   struct task_status *status, struct error *err);
