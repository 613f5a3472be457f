/* A job: a lease that lasts as long as one command, and the process that runs it. */
#pragma once

#include "core/copy/copy.h"
#include "core/deploy/deploy.h"
#include "core/process/process.h"
#include "core/spec/options.h"

struct job_request {
    const char *name;
    const char *image;    /* may go with `in`, to bring other tools to a lease's volumes */
    const char *snapshot; /* LEASE@NAME[/SERVICE[/INDEX]] */
    const char *in;       /* a target */
    bool share_mounts;
    struct spec_options changes;
    struct deploy_options options;
    struct process_request process; /* its environment, user and directory are in `changes` */
    struct pair_list copy_in;       /* host path, container path */
    struct pair_list copy_out;      /* container path, host path */
};

/* Removes the job again whatever happens, but leaves that to reap if it is killed or detaches. */
MUST_CHECK bool job_run(const struct context *ctx, const struct job_request *request,
                        int *exit_code, struct error *err);
