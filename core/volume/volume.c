#include "core/volume/volume.h"

#include <fcntl.h>
#include <unistd.h>

#include "core/labels.h"
#include "core/local.h"
#include "core/spec/rules.h"
#include "core/volume/host.h"
#include "docker/volume.h"

static const char *const role_names[] = {
    [VOLUME_DECLARED] = "declared", [VOLUME_OF_IMAGE] = "image", [VOLUME_WRITABLE] = "writable"};

/* These names end up in paths that are deleted. */
static bool is_plain_name(const char *name)
{
    return text_starts_with(name, "fred-") && text_made_of(name, ALPHANUMERIC "_.-");
}

void code_volume(struct codec *c, struct volume *volume)
{
    code_required_text(c, "service", &volume->service);
    code_int(c, "index", &volume->index);
    code_required_text(c, "path", &volume->path);
    code_text(c, "shared_name", &volume->shared_name);
    CODE_ENUM(c, "role", &volume->role, role_names);
    code_text(c, "name", &volume->name);
    code_check(c, !volume->name || is_plain_name(volume->name), "name");
    code_text(c, "host_root", &volume->area.root);
    code_text(c, "host_area", &volume->area.name);
    CODE_ENUM(c, "filesystem", &volume->area.filesystem, volume_filesystem_names);
    code_check(c,
               !volume->area.root ||
                   (is_plain_name(volume->area.name) && volume->area.filesystem && volume->name),
               "host_area");
    code_int(c, "quota_mb", &volume->area.quota_mb);
    code_bool(c, "borrowed", &volume->borrowed);
    code_int(c, "uid", &volume->uid);
    code_int(c, "gid", &volume->gid);
    code_text(c, "image_id", &volume->image_id);
    CODE_STRUCT(c, "content", &volume->content, code_part);
    code_unknown(c, &volume->unknown);
}

static bool check_ours(const struct context *ctx, const struct engine_volume *found,
                       struct error *err)
{
    return text_equal(pairs_get(found->labels, LABEL_STORE), ctx->store->id) ||
           fail(err, ERROR_CONFLICT, "the volume %s was not made by this state directory",
                found->name);
}

static bool make_on_engine(const struct volume_access *access, const struct volume *volume,
                           bool may_be_seeded, struct error *err)
{
    const struct context *ctx = access->ctx;
    struct engine_volume made;
    const char *directory = volume->area.root ? host_volume_path(ctx->arena, volume) : NULL;
    struct pair_list labels = access->labels;
    UNSHARE(ctx->arena, labels);
    pairs_set(ctx->arena, &labels, LABEL_SERVICE, volume->service);
    pairs_set(ctx->arena, &labels, LABEL_INDEX,
              arena_printf(ctx->arena, "%jd", (intmax_t)volume->index));
    struct volume_config config = {volume->name, labels,      directory,
                                   volume->uid,  volume->gid, may_be_seeded};
    return engine_volume_create(access->engine, ctx->arena, &config, &made, err) &&
           check_ours(ctx, &made, err);
}

static bool make_on_host(const struct volume_access *access, const struct volume *volume,
                         struct error *err)
{
    const struct engine_info *info;
    return engine_info(access->engine, &info, err) &&
           host_volume_create(access->ctx, volume, err) &&
           give_to_container_root(info, host_volume_path(access->ctx->arena, volume), err);
}

bool volume_create(const struct volume_access *access, const struct volume *volume,
                   bool may_be_seeded, struct error *err)
{
    return ((!volume->area.root || make_on_host(access, volume, err)) &&
            make_on_engine(access, volume, may_be_seeded, err)) ||
           fail_while(err, "cannot make the volume for %s", volume->path);
}

bool volume_exists(const struct volume_access *access, const struct volume *volume, bool *exists,
                   struct error *err)
{
    struct engine_volume found;
    if (volume->area.root)
        return host_volume_exists(access->ctx, volume, exists, err) &&
               (!*exists || make_on_engine(access, volume, false, err));
    *exists = engine_volume_inspect(access->engine, access->ctx->arena, volume->name, &found, err);
    return *exists ? check_ours(access->ctx, &found, err) : forgive(err, ERROR_NOT_FOUND);
}

bool volume_remove(const struct context *ctx, struct engine *engine, const struct volume *volume,
                   struct error *err)
{
    struct engine_volume found;
    bool exists;
    if (volume->area.root && !host_volume_exists(ctx, volume, &exists, err))
        return false;
    if (engine_volume_inspect(engine, ctx->arena, volume->name, &found, err)) {
        bool is_ours = text_equal(pairs_get(found.labels, LABEL_STORE), ctx->store->id);
        if (!is_ours)
            warning(ctx, "the volume %s is left alone: this state directory did not make it",
                    volume->name);
        else if (!engine_volume_remove(engine, volume->name, err))
            return fail_while(err, "cannot remove the volume %s", volume->name);
    } else if (!forgive(err, ERROR_NOT_FOUND)) {
        return false;
    }
    return !volume->area.root || host_volume_remove(ctx, volume, err);
}

bool volume_open_locally(const struct volume_access *access, const struct volume *volume, int *fd,
                         struct error *err)
{
    const struct context *ctx = access->ctx;
    struct engine_volume found = {0};
    const char *why_not;
    *fd = -1;
    if (!local_access(ctx, access->engine, &why_not, err))
        return false;
    if (why_not)
        return true;
    if (volume->area.root)
        found.mountpoint = host_volume_path(ctx->arena, volume);
    else if (!engine_volume_inspect(access->engine, ctx->arena, volume->name, &found, err))
        return false;
    *fd = open(text_or(found.mountpoint, ""), O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    return true;
}

bool volume_open_helper(const struct volume_access *access, const struct volume *volume,
                        bool read_only, struct helper *helper, struct error *err)
{
    struct mount mount = {MOUNT_VOLUME, volume->name, .read_only = read_only};
    /* An engine that tells no owners gives every file to the container's user. */
    const char *user =
        arena_printf(access->ctx->arena, "%jd:%jd", (intmax_t)volume->uid, (intmax_t)volume->gid);
    return helper_open(access->ctx, access->engine,
                       (struct helper_request){access->helper_image, access->client, &mount, user},
                       helper, err);
}
