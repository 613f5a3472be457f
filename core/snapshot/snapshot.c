#include "core/snapshot/snapshot.h"

#include <fcntl.h>
#include <string.h>
#include <unistd.h>

#include "core/spec/rules.h"
#include "state/record.h"

void code_snapshot(struct codec *c, struct snapshot *snapshot)
{
    code_required_text(c, "lease", &snapshot->lease);
    code_required_text(c, "name", &snapshot->name);
    code_text(c, "lease_id", &snapshot->lease_id);
    code_bool(c, "unnamed", &snapshot->is_unnamed);
    code_time(c, "created_at", &snapshot->created_at);
    code_time(c, "expires_at", &snapshot->expires_at);
    code_int(c, "added_bytes", &snapshot->added_bytes);
    CODE_STRUCT(c, "contents", &snapshot->contents, code_deployment);
    code_check(c, snapshot->contents.instances.count, "instances");
    FOR_EACH(volume, snapshot->contents.volumes)
        code_check(c, !volume->name && volume->content.blobs.count, "volumes");
    code_unknown(c, &snapshot->unknown);
}

bool is_snapshot_ref(const char *text)
{
    return strchr(text, '@') != NULL;
}

bool snapshot_ref_parse(struct arena *arena, const char *text, struct snapshot_ref *ref,
                        struct error *err)
{
    if (text_cut(arena, text, '@', &ref->lease, &ref->name))
        return check_name("lease", ref->lease, err) && check_name("snapshot", ref->name, err);
    error_set(err, ERROR_INVALID, "'%s' is not a snapshot: write LEASE@NAME", text);
    return fail_hint(err, "%s@" LATEST_SNAPSHOT " is the newest; `fred ls --snapshots` lists them",
                     text);
}

const char *snapshot_ref_text(struct arena *arena, const struct snapshot *snapshot)
{
    return arena_printf(arena, "%s@%s", snapshot->lease, snapshot->name);
}

bool check_snapshot_name(const char *name, struct error *err)
{
    return check_name("snapshot", name, err) &&
           (!text_equal(name, LATEST_SNAPSHOT) ||
            fail(err, ERROR_INVALID,
                 "the name '" LATEST_SNAPSHOT "' is reserved for the newest snapshot"));
}

static const char *directory_of(const struct context *ctx, const char *lease)
{
    return arena_printf(ctx->arena, "snapshots/%s", lease);
}

static const char *path_of(const struct context *ctx, struct snapshot_ref ref)
{
    return arena_printf(ctx->arena, "snapshots/%s/%s.json", ref.lease, ref.name);
}

static bool fail_missing(struct snapshot_ref ref, struct error *err)
{
    error_set(err, ERROR_NOT_FOUND, "there is no snapshot '%s@%s'", ref.lease, ref.name);
    return fail_hint(err, "`fred ls --snapshots %s` lists them", ref.lease);
}

static bool load_named(const struct context *ctx, struct snapshot_ref ref,
                       struct snapshot *snapshot, struct error *err)
{
    AUTO_JSON json_object *json = NULL;
    *snapshot = (struct snapshot){0};
    if (record_read(ctx->store, path_of(ctx, ref), &json, err)) {
        struct codec reader = codec_reader(json, ctx->arena, err);
        code_snapshot(&reader, snapshot);
        snapshot->lease = ref.lease;
        snapshot->name = ref.name;
        if (!err->kind)
            return true;
        error_prefix(err, "%s/%s is damaged", ctx->store->path, path_of(ctx, ref));
    }
    if (err->kind == ERROR_CORRUPT && !err->hint)
        error_hint(err, "put the file back from a backup, or give it up with `fred rm %s@%s`",
                   ref.lease, ref.name);
    return err->kind == ERROR_NOT_FOUND && fail_missing(ref, err);
}

static int compare_by_age(const void *a, const void *b)
{
    const struct snapshot *first = a;
    const struct snapshot *second = b;
    int order = strcmp(first->lease, second->lease);
    if (order || first->created_at == second->created_at)
        return order ? order : strcmp(first->name, second->name);
    return first->created_at < second->created_at ? -1 : 1;
}

static bool list_names(const struct context *ctx, const char *lease, struct string_list *names,
                       struct error *err)
{
    return store_list(ctx->store, ctx->arena, directory_of(ctx, lease), ".json", names, err);
}

bool snapshot_load_all(const struct context *ctx, const char *lease,
                       struct snapshot_list *snapshots, struct unreadable_list *unreadable,
                       struct error *err)
{
    struct string_list leases = STRINGS(lease);
    *snapshots = (struct snapshot_list){0};
    if (!lease && !store_list(ctx->store, ctx->arena, "snapshots", "", &leases, err))
        return false;
    FOR_EACH(each, leases) {
        struct string_list names = {0};
        if (is_valid_name(*each) && !list_names(ctx, *each, &names, err)) {
            unreadable_add(ctx->arena, unreadable, directory_of(ctx, *each), err);
            error_clear(err);
        }
        FOR_EACH(name, names) {
            AUTO_ERROR(cause);
            struct snapshot snapshot;
            if (load_named(ctx, (struct snapshot_ref){*each, *name}, &snapshot, &cause))
                *APPEND(ctx->arena, *snapshots) = snapshot;
            else if (cause.kind != ERROR_NOT_FOUND)
                unreadable_add(ctx->arena, unreadable,
                               arena_printf(ctx->arena, "%s@%s", *each, *name), &cause);
        }
    }
    SORT(*snapshots, compare_by_age);
    return true;
}

bool snapshot_load(const struct context *ctx, struct snapshot_ref ref, struct snapshot *snapshot,
                   struct error *err)
{
    struct snapshot_list all;
    struct unreadable_list unreadable = {0};
    if (!text_equal(ref.name, LATEST_SNAPSHOT))
        return load_named(ctx, ref, snapshot, err);
    if (!snapshot_load_all(ctx, ref.lease, &all, &unreadable, err))
        return false;
    /* The one that cannot be read might be the newest. */
    if (unreadable.count) {
        unreadable_error(&unreadable.items[0], err);
        return fail_while(err, "cannot tell which snapshot is the latest");
    }
    if (!all.count)
        return fail_missing(ref, err);
    *snapshot = all.items[all.count - 1];
    return true;
}

bool snapshot_load_text(const struct context *ctx, const char *text, struct snapshot *snapshot,
                        struct error *err)
{
    struct snapshot_ref ref;
    return snapshot_ref_parse(ctx->arena, text, &ref, err) &&
           snapshot_load(ctx, ref, snapshot, err);
}

bool snapshot_exists(const struct context *ctx, struct snapshot_ref ref)
{
    return store_has(ctx->store, path_of(ctx, ref));
}

bool snapshot_check_absent(const struct context *ctx, struct snapshot_ref ref, struct error *err)
{
    if (!snapshot_exists(ctx, ref))
        return true;
    error_set(err, ERROR_CONFLICT, "the snapshot %s@%s already exists", ref.lease, ref.name);
    return fail_hint(err, "choose another name, or `fred rm %s@%s` first", ref.lease, ref.name);
}

bool snapshot_save(const struct context *ctx, struct snapshot *snapshot, struct error *err)
{
    AUTO_JSON json_object *json = record_new();
    struct codec writer = codec_writer(json);
    code_snapshot(&writer, snapshot);
    return store_make_directory(ctx->store, directory_of(ctx, snapshot->lease), err) &&
           record_write(ctx->store,
                        path_of(ctx, (struct snapshot_ref){snapshot->lease, snapshot->name}), json,
                        WRITE_NEW, err);
}

bool snapshot_delete(const struct context *ctx, struct snapshot_ref ref, struct error *err)
{
    AUTO_ERROR(cause);
    AUTO_CLOSE int lock = -1;
    if (record_is_newer(ctx->store, path_of(ctx, ref)))
        return fail(err, ERROR_CORRUPT, "%s@%s is of a newer format, and is left untouched",
                    ref.lease, ref.name);
    if (!store_remove(ctx->store, path_of(ctx, ref), err))
        return err->kind == ERROR_NOT_FOUND && fail_missing(ref, err);
    /* Goes only if it is empty, and no snapshot is on its way into it. */
    if (lock_take(ctx->store, (struct lock_request){LOCK_LEASE, ref.lease, LOCK_EXCLUSIVE, 0},
                  &lock, &cause))
        unlinkat(ctx->store->fd, directory_of(ctx, ref.lease), AT_REMOVEDIR);
    return true;
}

bool snapshot_delete_if_expired(const struct context *ctx, const struct snapshot *snapshot,
                                bool *deleted, struct error *err)
{
    AUTO_CLOSE int lock = -1;
    struct snapshot_ref ref = {snapshot->lease, snapshot->name};
    struct snapshot fresh;
    *deleted = false;
    if (!lock_take(ctx->store, (struct lock_request){LOCK_LEASE, ref.lease, LOCK_EXCLUSIVE, 0},
                   &lock, err) ||
        !load_named(ctx, ref, &fresh, err))
        return forgive(err, ERROR_CONFLICT) || forgive(err, ERROR_NOT_FOUND);
    if (!deadline_passed(fresh.expires_at))
        return true;
    *deleted = store_remove(ctx->store, path_of(ctx, ref), err);
    unlinkat(ctx->store->fd, directory_of(ctx, ref.lease), AT_REMOVEDIR);
    return *deleted;
}

/* Every snapshot passed this check when it was made, so one that can be read speaks for all. */
bool snapshot_check_tenant(const struct context *ctx, const char *lease, const char *tenant,
                           struct error *err)
{
    struct string_list names;
    if (!list_names(ctx, lease, &names, err))
        return false;
    AUTO_ERROR(doubt);
    FOR_EACH(name, names) {
        AUTO_ERROR(cause);
        struct snapshot snapshot;
        if (!load_named(ctx, (struct snapshot_ref){lease, *name}, &snapshot, &cause)) {
            if (cause.kind != ERROR_NOT_FOUND)
                error_move(&doubt, &cause);
            continue;
        }
        if (text_equal(snapshot.contents.spec.tenant, tenant))
            return true;
        error_set(err, ERROR_CONFLICT,
                  "the name '%s' is taken: another tenant has snapshots under it", lease);
        return fail_hint(err, "choose another name");
    }
    return !doubt.kind || fail_with(err, &doubt) ||
           fail_while(err, "cannot tell whose the name '%s' is", lease);
}

struct snapshot_totals snapshot_totals(const struct snapshot *snapshot)
{
    AUTO_ARENA(arena);
    struct part_list parts = deployment_parts(&arena, &snapshot->contents);
    struct snapshot_totals totals = {0};
    FOR_EACH(part, parts) {
        totals.files += part->files;
        totals.size_bytes += part->size_bytes;
        totals.stored_bytes += part->stored_bytes;
    }
    return totals;
}
