#include "core/image/probe.h"

#include <inttypes.h>
#include <string.h>

#include "core/image/files.h"
#include "state/record.h"
#include "util/codec.h"
#include "util/path.h"
#include "util/unicode.h"

enum {
    MOST_WRITABLE_PATHS = 4
};

struct probe {
    const struct context *ctx;
    struct engine *engine;
    const struct probe_request *request;
    struct image_files files;
    struct image_facts *facts;
};

static bool find_named_user(struct probe *p, const char *user, struct account *account,
                            struct error *err)
{
    AUTO_BUFFER(passwd);
    AUTO_BUFFER(group);
    return (!account_needs_passwd(user) ||
            image_files_read(&p->files, "/etc/passwd", &passwd, err)) &&
           (!account_needs_groups(user) ||
            image_files_read(&p->files, "/etc/group", &group, err)) &&
           account_resolve(user, buffer_text(&passwd), buffer_text(&group), account, err);
}

static bool find_volume_owner(struct probe *p, struct account *account, struct error *err)
{
    const struct string_list *volumes = &p->request->image->volumes;
    FOR_EACH(path, *volumes) {
        struct account owner;
        if (!image_files_owner(&p->files, image_volume_path(p->ctx->arena, *path), &owner, err))
            return false;
        if (path != volumes->items && owner.uid != account->uid) {
            *account = (struct account){0};
            return true;
        }
        *account = path == volumes->items ? owner : *account;
    }
    account->gid = account->uid ? account->gid : 0;
    return true;
}

static bool find_user(struct probe *p, struct error *err)
{
    const char *user = text_or(p->request->user, p->request->image->user);
    struct account account = {0};
    if (!(user ? find_named_user(p, user, &account, err) : find_volume_owner(p, &account, err)))
        return false;
    p->facts->user = user || !account.uid ? p->request->user
                                          : arena_printf(p->ctx->arena, "%" PRId64 ":%" PRId64,
                                                         account.uid, account.gid);
    p->facts->uid = account.uid;
    p->facts->gid = account.gid;
    return true;
}

static void note_owner(struct probe *p, const char *path, struct account owner)
{
    if (owner.uid == p->facts->uid && owner.gid == p->facts->gid)
        strings_add(p->ctx->arena, &p->facts->owned_paths, path);
}

static bool find_owned_volumes(struct probe *p, struct error *err)
{
    FOR_EACH(path, p->request->volume_paths) {
        struct account owner;
        if (!image_files_owner(&p->files, *path, &owner, err))
            return false;
        note_owner(p, *path, owner);
    }
    return true;
}

static bool find_program(struct probe *p, const char *name, const char **found, struct error *err)
{
    struct arena *arena = p->ctx->arena;
    const char *search = "/bin:/usr/bin:/sbin:/usr/sbin:/usr/local/bin";
    FOR_EACH(variable, p->request->image->env)
        if (text_starts_with(*variable, "PATH="))
            search = arena_printf(arena, "%s:%.2000s", search, *variable + strlen("PATH="));
    struct string_list directories = text_split(arena, search, ':');
    *found = NULL;
    FOR_EACH(directory, directories) {
        const char *path = arena_printf(arena, "%s/%s", *directory, name);
        const char *resolved = NULL;
        struct path_stat stat;
        if (!*found && **directory == '/' &&
            !image_files_resolve(&p->files, path, &resolved, &stat, err))
            return false;
        if (resolved && !stat.is_directory && (stat.mode & S_IXUSR))
            *found = path;
    }
    return true;
}

static bool find_idle_command(struct probe *p, struct error *err)
{
    const struct string_list ways[] = {STRINGS("sleep", "2147483647"),
                                       STRINGS("tail", "-f", "/dev/null"),
                                       STRINGS("busybox", "sleep", "2147483647")};
    for (size_t i = 0; i < COUNT_OF(ways) && !p->facts->idle_command.count; i++) {
        const char *program;
        if (!find_program(p, ways[i].items[0], &program, err))
            return false;
        if (program) {
            strings_add_all(p->ctx->arena, &p->facts->idle_command, ways[i]);
            p->facts->idle_command.items[0] = program;
        }
    }
    return true;
}

static void consider_writable(struct probe *p, const struct owned_directory *directory)
{
    const char *path = directory->path;
    int64_t uid = directory->owner.uid;
    bool is_users = p->facts->uid ? uid == p->facts->uid : uid != 0;
    if (!is_users || p->facts->writable_paths.count == MOST_WRITABLE_PATHS ||
        !utf8_is_printable(path))
        return;
    FOR_EACH(volume, p->request->volume_paths)
        if (path_within(path, *volume))
            return;
    strings_add_unique(p->ctx->arena, &p->facts->writable_paths, path);
    note_owner(p, path, directory->owner);
}

static bool search_parent(struct probe *p, const char *parent, struct error *err)
{
    struct owned_directory_list children;
    struct path_stat stat;
    if (!image_files_resolve(&p->files, parent, &parent, &stat, err))
        return false;
    /* The image chose where a link leads, and must not get a volume over /proc or the root. */
    if (!parent || !stat.is_directory || !parent[1] || path_within(parent, "/proc") ||
        path_within(parent, "/sys") || path_within(parent, "/dev"))
        return true;
    if (!image_files_owned_children(&p->files, parent, &children, err))
        return false;
    FOR_EACH(child, children)
        consider_writable(p, child);
    return true;
}

static bool find_writable_paths(struct probe *p, struct error *err)
{
    static const char *const parents[] = {"/var/lib", "/var/log", "/var/run", "/var/cache",
                                          "/data",    "/home",    "/opt",     "/srv"};
    for (size_t i = 0;
         i < COUNT_OF(parents) && p->facts->writable_paths.count < MOST_WRITABLE_PATHS; i++)
        if (!search_parent(p, parents[i], err))
            return false;
    return true;
}

static void code_facts(struct codec *c, struct image_facts *facts)
{
    code_text(c, "user", &facts->user);
    code_int(c, "uid", &facts->uid);
    code_int(c, "gid", &facts->gid);
    code_strings(c, "idle_command", &facts->idle_command);
    code_strings(c, "writable_paths", &facts->writable_paths);
    code_strings(c, "owned_paths", &facts->owned_paths);
}

static const char *cache_name(struct arena *arena, const struct probe_request *request)
{
    struct digest key = digest_of_text(
        arena_printf(arena, "%s\n%s\n%d%d\n%s", request->image->id, text_or(request->user, ""),
                     request->wants_idle_command, request->wants_writable_paths,
                     strings_join(arena, request->volume_paths, "\n")));
    return arena_printf(arena, PROBE_CACHE_PREFIX "%.32s", key.hex);
}

static bool recall(const struct context *ctx, const char *name, struct image_facts *facts)
{
    AUTO_ERROR(cause);
    AUTO_JSON json_object *record = cache_read(ctx->store, name);
    struct codec reader = codec_reader(record, ctx->arena, &cause);
    code_facts(&reader, facts);
    return !cause.kind;
}

static bool look(struct probe *p, struct error *err)
{
    const struct probe_request *request = p->request;
    return helper_open(p->ctx, p->engine,
                       (struct helper_request){request->image->id, request->client},
                       &p->files.helper, err) &&
           find_user(p, err) && find_owned_volumes(p, err) &&
           (!request->wants_idle_command || find_idle_command(p, err)) &&
           (!request->wants_writable_paths || find_writable_paths(p, err));
}

bool image_probe(const struct context *ctx, struct engine *engine,
                 const struct probe_request *request, struct image_facts *facts, struct error *err)
{
    const char *name = cache_name(ctx->arena, request);
    if (recall(ctx, name, facts))
        return true;
    struct probe p = {ctx, engine, request, {.helper.protection = -1}, facts};
    *facts = (struct image_facts){0};
    bool ok = look(&p, err);
    helper_close(&p.files.helper);
    if (!ok || p.files.has_doubts)
        return ok;
    AUTO_JSON json_object *record = record_new();
    struct codec writer = codec_writer(record);
    code_facts(&writer, facts);
    cache_write(ctx->store, name, record);
    return true;
}
