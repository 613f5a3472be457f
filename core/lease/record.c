#include "core/lease/record.h"

#include "core/notify/outbox.h"
#include "core/spec/rules.h"
#include "state/record.h"
#include "util/map.h"

const char *lease_path(struct arena *arena, const char *name)
{
    return arena_printf(arena, "leases/%s.json", name);
}

bool lease_exists(const struct context *ctx, const char *name)
{
    return store_has(ctx->store, lease_path(ctx->arena, name));
}

/* A listing may skip a file that is being replaced, so the result is the union of two. */
bool lease_names(const struct context *ctx, struct string_list *names, struct error *err)
{
    struct string_list again;
    if (!store_list(ctx->store, ctx->arena, "leases", ".json", names, err) ||
        !store_list(ctx->store, ctx->arena, "leases", ".json", &again, err))
        return false;
    if (strings_equal(*names, again))
        return true;
    AUTO_MAP(listed);
    FOR_EACH(name, *names)
        map_put(&listed, *name, 0);
    FOR_EACH(name, again)
        if (!map_get(&listed, *name, NULL))
            strings_add(ctx->arena, names, *name);
    strings_sort(*names);
    return true;
}

static bool fail_missing(const struct context *ctx, const char *name, struct error *err)
{
    AUTO_ARENA(scratch);
    struct context listing = context_in(ctx, &scratch);
    struct string_list names = {0};
    const char *nearest = lease_names(&listing, &names, err) ? strings_nearest(names, name) : NULL;
    error_set(err, ERROR_NOT_FOUND, "there is no lease '%s'", name);
    return nearest ? fail_hint(err, "did you mean '%s'?", nearest)
                   : fail_hint(err, "`fred ls -a` lists the leases");
}

static bool decode(const struct context *ctx, const char *name, json_object *json,
                   struct lease *lease, struct error *err)
{
    struct codec reader = codec_reader(json, ctx->arena, err);
    code_lease(&reader, lease);
    bool was_renamed =
        lease->intent.operation == OPERATION_DEPLOY && text_equal(lease->intent.new_name, name);
    code_check(&reader, was_renamed || text_equal(lease->name, name), "name");
    code_check(&reader,
               !lease->intent.operation || status_may_become(lease->intent.resume, lease->status),
               "status");
    if (err->kind)
        return fail_while(err, "%s/%s is damaged", ctx->store->path, lease_path(ctx->arena, name));
    if (was_renamed) {
        /* Every reader must work out the same deadline, so it is the one that was stored. */
        int64_t deadline = lease->expires_at;
        lease_promote(ctx, lease);
        lease->expires_at = deadline;
        lease->is_behind = true;
    }
    return true;
}

bool lease_load(const struct context *ctx, const char *name, struct lease *lease, struct error *err)
{
    AUTO_JSON json_object *json = NULL;
    *lease = (struct lease){0};
    if (!check_name("lease", name, err))
        return false;
    if (record_read(ctx->store, lease_path(ctx->arena, name), &json, err) &&
        decode(ctx, name, json, lease, err))
        return true;
    if (err->kind == ERROR_NOT_FOUND)
        return fail_missing(ctx, name, err);
    if (err->kind == ERROR_CORRUPT && !err->hint)
        error_hint(err,
                   "its data is untouched: put the file back from a backup, or see `fred doctor`; "
                   "`fred rm --purge %s` destroys it",
                   name);
    return false;
}

bool lease_is_unchanged(const struct context *ctx, const struct lease *lease)
{
    AUTO_ERROR(cause);
    struct lease now;
    return lease_load(ctx, lease->name, &now, &cause) && now.status == lease->status &&
           now.intent.operation == lease->intent.operation && now.started_at == lease->started_at;
}

static bool write_record(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_JSON json_object *json = record_new();
    struct codec writer = codec_writer(json);
    const char *path = lease_path(ctx->arena, lease->name);
    code_lease(&writer, lease);
    lease->is_behind = false;
    return record_write(ctx->store, path, json,
                        store_has(ctx->store, path) ? WRITE_REPLACE : WRITE_NEW, err);
}

static bool post_callbacks(const struct context *ctx, struct lease *lease, struct error *err)
{
    FOR_EACH(callback, lease->callbacks)
        if (!outbox_add(ctx, callback, err))
            return false;
    lease->callbacks = (struct callback_list){0};
    return true;
}

bool lease_save(const struct context *ctx, struct lease *lease, struct error *err)
{
    AUTO_ERROR(cause);
    if (!write_record(ctx, lease, err))
        return false;
    if (lease->callbacks.count &&
        !(post_callbacks(ctx, lease, &cause) && write_record(ctx, lease, &cause)))
        warning(ctx, "a callback is left for `fred reap`: %s", cause.message);
    return true;
}

bool lease_commit(const struct context *ctx, struct lease *lease, struct lease *result,
                  struct error *err)
{
    AUTO_ERROR(later);
    if (lease_save(ctx, result, err)) {
        *lease = *result;
        return true;
    }
    /* It may be only the last sync that failed, after the new record took the old one's place. */
    BEST_EFFORT(write_record(ctx, lease, &later));
    return false;
}

bool lease_delete(const struct context *ctx, struct lease *lease, struct error *err)
{
    lease->is_gone = post_callbacks(ctx, lease, err) &&
                     (store_remove(ctx->store, lease_path(ctx->arena, lease->name), err) ||
                      forgive(err, ERROR_NOT_FOUND));
    return lease->is_gone;
}

/* Whoever must see every record (the collector, admission) could miss one that moves meanwhile. */
bool lease_rename(const struct context *ctx, const struct lease *lease, struct error *err)
{
    AUTO_CLOSE int objects = -1;
    AUTO_CLOSE int pool = -1;
    return protect_objects(ctx, &objects, err) &&
           context_lock(ctx, LOCK_POOL, NULL, LOCK_EXCLUSIVE, &pool, err) &&
           store_rename(ctx->store, lease_path(ctx->arena, lease->name),
                        lease_path(ctx->arena, lease->intent.new_name), err);
}

void unreadable_add(struct arena *arena, struct unreadable_list *list, const char *name,
                    const struct error *cause)
{
    *APPEND(arena, *list) =
        (struct unreadable){arena_strdup(arena, name), cause->kind,
                            arena_strdup(arena, cause->message), arena_strdup(arena, cause->hint)};
}

void unreadable_error(const struct unreadable *unreadable, struct error *err)
{
    error_set(err, unreadable->kind, "%s", unreadable->message);
    if (unreadable->hint)
        error_hint(err, "%s", unreadable->hint);
}

bool lease_load_all(const struct context *ctx, struct lease_list *leases,
                    struct unreadable_list *unreadable, struct error *err)
{
    struct string_list names;
    *leases = (struct lease_list){0};
    if (!lease_names(ctx, &names, err))
        return false;
    FOR_EACH(name, names) {
        AUTO_ERROR(cause);
        struct lease lease;
        if (lease_load(ctx, *name, &lease, &cause))
            *APPEND(ctx->arena, *leases) = lease;
        else if (cause.kind != ERROR_NOT_FOUND)
            unreadable_add(ctx->arena, unreadable, *name, &cause);
    }
    return true;
}
