#include "docker/engine.h"

#include <stdlib.h>
#include <string.h>
#include <sys/un.h>

#include "docker/call.h"
#include "docker/ssh.h"
#include "docker/transport.h"
#include "util/path.h"
#include "util/units.h"

static bool negotiate(struct engine *engine, struct error *err)
{
    AUTO_EXCHANGE struct exchange *ping =
        exchange_start(engine, &(struct request){"GET", "/_ping", .interruptible = true});
    const char *address = engine->endpoint.address;
    if (!exchange_await(ping, err)) {
        if (err->kind != ERROR_ENGINE && err->kind != ERROR_INTERRUPTED)
            error_set(err, ERROR_ENGINE, "the engine at %s refused a ping: %.200s", address,
                      err->message);
        return false;
    }
    const char *minor = text_after(exchange_header(ping, "api-version"), "1.");
    if (!text_made_of(minor, DIGITS))
        return fail(err, ERROR_ENGINE, "what answers at %s is not a Docker engine", address);
    long newest = strtol(minor, NULL, 10);
    if (newest < API_OLDEST) {
        error_set(err, ERROR_ENGINE,
                  "the engine at %s is too old: it speaks API 1.%ld, and fred needs 1.%d", address,
                  newest, API_OLDEST);
        return fail_hint(err, "upgrade to Docker 20.10 or later");
    }
    engine->api_version = (int)min_i64(newest, API_NEWEST);
    engine->is_podman = exchange_header(ping, "libpod-api-version") != NULL;
    return true;
}

static bool prepare(struct engine *engine, const struct endpoint *endpoint, struct error *err)
{

    struct arena *arena = &engine->arena;

    engine->endpoint = endpoint_copy(arena, endpoint);
    if (!endpoint_parse(arena, engine->endpoint.address, &engine->parts, err))
        return false;
    if (engine->parts.scheme == SCHEME_UNIX &&
        strlen(engine->parts.path) >= sizeof((struct sockaddr_un){0}.sun_path))
        return fail(err, ERROR_INVALID, "the socket path %s is longer than a socket's may be",
                    engine->parts.path);
    if (engine->parts.scheme == SCHEME_SSH)
        engine->tunnel = ssh_tunnel_new(&engine->parts, engine->timeout);
    return true;
}

bool engine_open(const struct engine_options *options, struct engine **engine, struct error *err)
{
    struct engine *opened = xcalloc(1, sizeof(*opened));
    opened->mutex = (pthread_mutex_t)PTHREAD_MUTEX_INITIALIZER;
    opened->reporter = options->reporter;
    opened->timeout = options->timeout;
    if (!prepare(opened, &options->endpoint, err) || !negotiate(opened, err)) {
        engine_close(opened);
        return false;
    }
    *engine = opened;
    return true;
}

void engine_close(struct engine *engine)
{
    if (!engine)
        return;
    connections_close(engine);
    ssh_tunnel_free(engine->tunnel);
    arena_release(&engine->arena);
    free(engine);
}

const struct endpoint *engine_endpoint(const struct engine *engine)
{
    return &engine->endpoint;
}

int engine_api_version(const struct engine *engine)
{
    return engine->api_version;
}

bool engine_is_podman(const struct engine *engine)
{
    return engine->is_podman;
}

static bool driver_says(json_object *info, const char *key, const char *value)
{
    json_object *rows = json_get(info, "DriverStatus");
    for (size_t i = 0; i < json_count(rows); i++)
        if (text_equal(json_as_text(json_at(json_at(rows, i), 0)), key))
            return text_equal(json_as_text(json_at(json_at(rows, i), 1)), value);
    return false;
}

/* The only place where the engine tells is its data root, which then ends in "UID.GID". */
static struct id_offsets remapped_root(struct arena *arena, const char *data_root)
{
    AUTO_ERROR(cause);
    struct id_offsets root;
    const char *uid;
    const char *gid;
    bool is_told = text_cut(arena, path_last(text_or(data_root, "")), '.', &uid, &gid) &&
                   parse_integer(uid, 0, UINT32_MAX, &root.uid, &cause) &&
                   parse_integer(gid, 0, UINT32_MAX, &root.gid, &cause);
    return is_told ? root : (struct id_offsets){0};
}

static void read_info(struct engine *engine, json_object *json, struct engine_info *info)
{
    struct arena *arena = &engine->arena;
    struct string_list security = json_copy_strings(arena, json, "SecurityOptions");
    *info = (struct engine_info){
        .id = json_copy_text(arena, json, "ID"),
        .host_name = json_copy_text(arena, json, "Name"),
        .data_root = json_copy_text(arena, json, "DockerRootDir"),
        .version = text_or(json_copy_text(arena, json, "ServerVersion"), "unknown"),
        .storage_driver = text_or(json_copy_text(arena, json, "Driver"), "unknown"),
        .swarm_node_id = json_copy_text(arena, json_get(json, "Swarm"), "NodeID"),
        .cpus = max_i64(json_get_int(json, "NCPU", 1), 1),
        .memory_bytes = json_get_int(json, "MemTotal", 0),
        .containerd_store = driver_says(json, "driver-type", "io.containerd.snapshotter.v1"),
        .remaps_users =
            strings_contain(security, "name=rootless") || strings_contain(security, "name=userns"),
        .limits_memory = json_get_bool(json, "MemoryLimit"),
        .limits_swap = json_get_bool(json, "SwapLimit"),
        .limits_cpu = json_get_bool(json, "CpuCfsQuota"),
        .limits_pids = json_get_bool(json, "PidsLimit"),
        .forwards_ipv4 = json_get_bool(json, "IPv4Forwarding"),
    };
    info->digests_all_images = info->containerd_store || engine->is_podman;
    if (strings_contain(security, "name=userns"))
        info->root_on_host = remapped_root(arena, info->data_root);
    info->plain_overlay =
        text_equal(info->storage_driver, engine->is_podman ? "overlay" : "overlay2") &&
        !info->remaps_users && driver_says(json, "Native Overlay Diff", "true") &&
        !driver_says(json, "Using metacopy", "true");
}

struct string_list engine_missing_limits(struct arena *arena, const struct engine_info *info)
{
    const struct {
        bool works;
        const char *name;
    } limits[] = {{info->limits_cpu, "CPU"},
                  {info->limits_memory, "memory"},
                  {info->limits_swap, "swap"},
                  {info->limits_pids, "PIDs"}};
    struct string_list missing = {0};
    for (size_t i = 0; i < COUNT_OF(limits); i++)
        if (!limits[i].works)
            strings_add(arena, &missing, limits[i].name);
    return missing;
}

bool engine_info(struct engine *engine, const struct engine_info **info, struct error *err)
{
    if (!engine->info) {
        AUTO_JSON json_object *json = NULL;
        if (!engine_get(engine, "/info", &json, err))
            return false;
        struct engine_info *fresh = NEW(&engine->arena, struct engine_info);
        read_info(engine, json, fresh);
        engine->info = fresh;
    }
    *info = engine->info;
    return true;
}
