/*
 * What every lease holds, without parsing every record: a cache keeps a summary of each, good for
 * as long as the record's file is the same one.
 */
#pragma once

#include "core/lease/record.h"

struct summary {
    const char *name;
    const char *id;
    const char *tenant;
    enum status status;
    enum operation operation;
    struct site site; /* address and key only */
    struct resources held;
    int64_t instances; /* that are meant to be running */
    /* What only one lease can have: "domain NAME", "port N/PROTOCOL", "bind PATH". */
    struct string_list claims;

    int64_t expires_at;
    int64_t idle_limit;
    int64_t started_at;
    int64_t retained_at;
    int64_t retained_until;
    bool retained_by_hand;
    int64_t retained_mb; /* what it holds, or is about to hold, as a retained lease */
    bool is_job;         /* and attached */
    bool may_end;        /* all of it may have ended by itself, which the record would not show */
    bool is_unsettled;
    int64_t callbacks;

    const char *stamp;
};
DECLARE_LIST(summary_list, struct summary);

struct summary lease_summary(struct arena *arena, const struct lease *lease);
struct string_list spec_claims(struct arena *arena, const struct spec *spec);
const char *claim_of_domain(struct arena *arena, const char *domain);
const char *claim_of_port(struct arena *arena, const struct port_spec *port);
const char *claim_of_bind(struct arena *arena, const struct mount_spec *mount);

/* The disk that the lease would hold once retained in this way. */
int64_t lease_retained_mb(const struct lease *lease, const struct retention *retention);

/* To decide anything from the result, hold LOCK_POOL. */
MUST_CHECK bool census_take(const struct context *ctx, struct summary_list *summaries,
                            struct unreadable_list *unreadable, struct error *err);

void resources_add(struct resources *sum, struct resources more);
