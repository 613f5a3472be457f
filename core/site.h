/* The engine that a lease lives on, and making sure that an engine is that one. */
#pragma once

#include "core/context.h"
#include "util/codec.h"

struct site {
    struct endpoint endpoint; /* no address until the lease has been placed */
    const char *key;          /* a digest of the engine's ID, data root and host name */
    const char *manager;      /* the address of the Swarm that placed it, if one did */
    const char *node_id;
    const char *node_name;
    const char *unknown;
};
DECLARE_LIST(site_list, struct site);

void code_site(struct codec *c, struct site *site);

/* Fills in the endpoint and the key. */
MUST_CHECK bool site_describe(const struct context *ctx, struct engine *engine, struct site *site,
                              struct error *err);

/* The engine at the site's address, or the one given with -H. */
MUST_CHECK bool site_engine(const struct context *ctx, const struct site *site,
                            struct engine **engine, struct error *err);

/*
 * Call this before concluding that something is gone. It fails with ERROR_ENGINE unless `engine`
 * has the site's key, or holds something that this store made under that key.
 */
MUST_CHECK bool site_confirm(const struct context *ctx, const struct site *site,
                             struct engine *engine, struct error *err);

/* Whether two sites draw on one pool. */
bool sites_are_one(const struct site *a, const struct site *b);

/* Adds the site unless the list has one with its address and key. Returns its place. */
size_t sites_add(struct arena *arena, struct site_list *sites, const struct site *site);

/* Networks and images outlive the leases that they were made for; this is how reap finds them. */
void site_remember(const struct context *ctx, const struct site *site);
void site_forget(const struct context *ctx, const struct site *site);
void sites_add_remembered(const struct context *ctx, struct site_list *sites);

/* The address at which the site's published ports are reached. */
const char *site_host(const struct context *ctx, const struct site *site);
