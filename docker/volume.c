#include "docker/volume.h"

#include <inttypes.h>

#include "docker/call.h"
#include "util/digest.h"

static void read_volume(struct arena *arena, json_object *json, struct engine_volume *volume)
{
    volume->name = text_or(json_copy_text(arena, json, "Name"), "");
    volume->mountpoint = json_copy_text(arena, json, "Mountpoint");
    volume->labels = json_copy_pairs(arena, json, "Labels");
}

static void set_options(struct engine *engine, const struct volume_config *config,
                        json_object *options)
{
    if (config->host_path) {
        json_set_text(options, "type", "none");
        json_set_text(options, "o", "bind");
        json_set_text(options, "device", config->host_path);
    } else if (engine_is_podman(engine)) {
        AUTO_FREE char *owner = xasprintf("uid=%" PRId64 ",gid=%" PRId64, config->uid, config->gid);
        json_set_text(options, "o", owner);
        if (!config->may_be_seeded)
            json_set_text(options, "nocopy", "");
    }
}

bool engine_volume_create(struct engine *engine, struct arena *arena,
                          const struct volume_config *config, struct engine_volume *volume,
                          struct error *err)
{
    AUTO_JSON json_object *body = json_new_object();
    AUTO_JSON json_object *reply = NULL;
    json_set_text(body, "Name", config->name);
    json_set_text(body, "Driver", "local");
    json_set_pairs(body, "Labels", config->labels);
    set_options(engine, config, json_set_object(body, "DriverOpts"));
    if (!engine_call(engine, &(struct request){"POST", "/volumes/create", body}, &reply, err))
        return false;
    read_volume(arena, reply, volume);
    return true;
}

bool engine_volume_inspect(struct engine *engine, struct arena *arena, const char *name,
                           struct engine_volume *volume, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    if (!engine_get(engine, arena_printf(arena, "/volumes/%s", url_encode(arena, name)), &reply,
                    err))
        return false;
    read_volume(arena, reply, volume);
    return true;
}

bool engine_volume_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                        struct engine_volume_list *volumes, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *volumes = (struct engine_volume_list){0};
    if (!engine_get(engine,
                    arena_printf(arena, "/volumes?filters=%s", encode_label_filters(arena, labels)),
                    &reply, err))
        return false;
    json_object *listed = json_get(reply, "Volumes");
    for (size_t i = 0; i < json_count(listed); i++) {
        struct engine_volume volume;
        read_volume(arena, json_at(listed, i), &volume);
        /* Podman lists the volumes that have any of the labels. */
        bool has_all = true;
        FOR_EACH(label, labels)
            has_all = has_all && text_equal(pairs_get(volume.labels, label->key), label->value);
        if (has_all)
            *APPEND(arena, *volumes) = volume;
    }
    return true;
}

bool engine_volume_remove(struct engine *engine, const char *name, struct error *err)
{
    AUTO_ARENA(arena);
    const char *path = arena_printf(&arena, "/volumes/%s", url_encode(&arena, name));
    return engine_call(engine, &(struct request){"DELETE", path, .timeout = slow_timeout(engine)},
                       NULL, err) ||
           forgive(err, ERROR_NOT_FOUND);
}

bool engine_volume_sizes(struct engine *engine, struct arena *arena, struct pair_list *sizes,
                         struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *sizes = (struct pair_list){0};
    if (!engine_call(engine,
                     &(struct request){"GET", "/system/df?type=volume&verbose=1",
                                       .timeout = slow_timeout(engine), .interruptible = true},
                     &reply, err))
        return false;
    json_object *listed = json_get(json_get(reply, "VolumeUsage"), "Items");
    if (!listed)
        listed = json_get(reply, "Volumes");
    for (size_t i = 0; i < json_count(listed); i++) {
        int64_t size = json_get_int(json_get(json_at(listed, i), "UsageData"), "Size", -1);
        if (size >= 0)
            *APPEND(arena, *sizes) =
                (struct pair){json_copy_text(arena, json_at(listed, i), "Name"),
                              arena_printf(arena, "%" PRId64, size)};
    }
    return true;
}
