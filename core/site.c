#include "core/site.h"

#include "core/labels.h"
#include "docker/volume.h"
#include "state/record.h"

#define CACHE_PREFIX "site-"

void code_site(struct codec *c, struct site *site)
{
    code_text(c, "address", &site->endpoint.address);
    code_bool(c, "tls", &site->endpoint.tls);
    code_bool(c, "skip_verify", &site->endpoint.skip_verify);
    code_text(c, "ca_file", &site->endpoint.ca_file);
    code_text(c, "cert_file", &site->endpoint.cert_file);
    code_text(c, "key_file", &site->endpoint.key_file);
    code_text(c, "key", &site->key);
    code_check(c, !site->endpoint.address || text_made_of(site->key, HEX_DIGITS), "key");
    code_text(c, "manager", &site->manager);
    code_text(c, "node_id", &site->node_id);
    code_text(c, "node_name", &site->node_name);
    code_unknown(c, &site->unknown);
}

/* The ID alone will not do: 20.10 daemons on one host share it, and Podman's is new each time. */
bool site_describe(const struct context *ctx, struct engine *engine, struct site *site,
                   struct error *err)
{
    const struct engine_info *info;
    if (!engine_info(engine, &info, err))
        return false;
    struct digest digest = digest_of_text(arena_printf(
        ctx->arena, "%s\n%s\n%s", engine_is_podman(engine) ? "" : text_or(info->id, ""),
        text_or(info->data_root, ""), text_or(info->host_name, "")));
    site->endpoint = *engine_endpoint(engine);
    site->key = arena_printf(ctx->arena, "%.16s", digest.hex);
    return true;
}

bool site_engine(const struct context *ctx, const struct site *site, struct engine **engine,
                 struct error *err)
{
    if (ctx->host || !site->endpoint.address)
        return context_default_engine(ctx, engine, err);
    return context_engine(ctx, &site->endpoint, engine, err);
}

bool site_confirm(const struct context *ctx, const struct site *site, struct engine *engine,
                  struct error *err)
{
    struct site found = {0};
    struct engine_volume_list volumes;
    struct container_list containers;
    if (!site_describe(ctx, engine, &found, err))
        return false;
    if (!site->key || text_equal(found.key, site->key))
        return true;
    struct pair_list filter = store_filter(ctx, LABEL_ENGINE, site->key);
    if (!engine_volume_list(engine, ctx->arena, filter, &volumes, err) ||
        !container_list(engine, ctx->arena, filter, &containers, err))
        return false;
    FOR_EACH(container, containers)
        if (container_is_ours(container))
            return true;
    if (volumes.count)
        return true;
    error_set(err, ERROR_ENGINE, "the engine at %s is not the one that the lease was made on",
              found.endpoint.address);
    return fail_hint(err, "name the right one with -H; if it is gone for good, `fred rm --forget "
                          "LEASE` drops the record");
}

bool sites_are_one(const struct site *a, const struct site *b)
{
    return a->key && b->key &&
           (text_equal(a->key, b->key) || text_equal(a->endpoint.address, b->endpoint.address));
}

size_t sites_add(struct arena *arena, struct site_list *sites, const struct site *site)
{
    FOR_EACH(known, *sites)
        if (text_equal(known->key, site->key) &&
            text_equal(known->endpoint.address, site->endpoint.address))
            return (size_t)(known - sites->items);
    *APPEND(arena, *sites) = *site;
    return sites->count - 1;
}

static const char *cache_name(const struct context *ctx, const struct site *site)
{
    return arena_printf(ctx->arena, CACHE_PREFIX "%s", site->key);
}

void site_remember(const struct context *ctx, const struct site *site)
{
    AUTO_JSON json_object *record = record_new();
    struct codec writer = codec_writer(record);
    struct site copy = *site;
    code_site(&writer, &copy);
    cache_write(ctx->store, cache_name(ctx, site), record);
}

void site_forget(const struct context *ctx, const struct site *site)
{
    cache_remove(ctx->store, cache_name(ctx, site));
}

void sites_add_remembered(const struct context *ctx, struct site_list *sites)
{
    struct string_list names = cache_list(ctx->store, ctx->arena, CACHE_PREFIX);
    FOR_EACH(name, names) {
        AUTO_ERROR(cause);
        AUTO_JSON json_object *record = cache_read(ctx->store, *name);
        struct codec reader = codec_reader(record, ctx->arena, &cause);
        struct site site = {0};
        code_site(&reader, &site);
        if (!cause.kind && site.endpoint.address)
            sites_add(ctx->arena, sites, &site);
    }
}

const char *site_host(const struct context *ctx, const struct site *site)
{
    AUTO_ERROR(cause);
    struct endpoint_parts parts = {0};
    bool is_remote = site->endpoint.address &&
                     endpoint_parse(ctx->arena, site->endpoint.address, &parts, &cause) &&
                     parts.host;
    if (ctx->config->host_address && !(site->node_id && is_remote))
        return ctx->config->host_address;
    return is_remote ? parts.host : "127.0.0.1";
}
