#include "docker/image.h"

#include "docker/call.h"
#include "util/digest.h"
#include "util/retry.h"
#include "util/units.h"

/* Old engines list "<none>:<none>" where new ones list nothing. */
static struct string_list real_names(struct arena *arena, json_object *json, const char *key)
{
    struct string_list listed = json_copy_strings(arena, json, key);
    struct string_list names = {0};
    FOR_EACH(name, listed)
        if (**name != '<')
            strings_add(arena, &names, *name);
    return names;
}

static void read_names(struct arena *arena, json_object *json, struct image *image)
{
    *image = (struct image){
        .id = text_or(json_copy_text(arena, json, "Id"), ""),
        .tags = real_names(arena, json, "RepoTags"),
        .digests = real_names(arena, json, "RepoDigests"),
    };
}

static struct health_check read_health(struct arena *arena, json_object *json)
{
    return (struct health_check){
        .test = json_copy_strings(arena, json, "Test"),
        .interval = json_get_int(json, "Interval", 0) / NANOSECONDS_PER_MS,
        .timeout = json_get_int(json, "Timeout", 0) / NANOSECONDS_PER_MS,
        .start_period = json_get_int(json, "StartPeriod", 0) / NANOSECONDS_PER_MS,
        .retries = json_get_int(json, "Retries", 0),
    };
}

/* The image's own config file cannot be asked for, so this is one that runs the same. */
static const char *rebuild_config(struct arena *arena, json_object *json)
{
    AUTO_JSON json_object *config = json_new_object();
    json_object *runtime = json_get(json, "Config");
    json_set_text(config, "architecture", json_get_text(json, "Architecture"));
    if (!text_is_empty(json_get_text(json, "Created")))
        json_set_text(config, "created", json_get_text(json, "Created"));
    json_set_text(config, "os", json_get_text(json, "Os"));
    if (!text_is_empty(json_get_text(json, "Variant")))
        json_set_text(config, "variant", json_get_text(json, "Variant"));
    json_set(config, "config", runtime ? json_object_get(runtime) : json_new_object());
    return arena_strdup(arena, json_compact(config));
}

bool image_inspect(struct engine *engine, struct arena *arena, const char *name,
                   struct image *image, struct error *err)
{
    AUTO_JSON json_object *json = NULL;
    if (!engine_get(engine, arena_printf(arena, "/images/%s/json", name), &json, err))
        return false;
    json_object *config = json_get(json, "Config");
    read_names(arena, json, image);
    image->labels = json_copy_pairs(arena, config, "Labels");
    image->layers = json_copy_strings(arena, json_get(json, "RootFS"), "Layers");
    const char *variant = json_copy_text(arena, json, "Variant");
    image->platform = arena_printf(arena, "%s/%s%s%s", text_or(json_get_text(json, "Os"), ""),
                                   text_or(json_get_text(json, "Architecture"), ""),
                                   variant ? "/" : "", text_or(variant, ""));
    image->user = json_copy_text(arena, config, "User");
    image->workdir = json_copy_text(arena, config, "WorkingDir");
    image->env = json_copy_strings(arena, config, "Env");
    image->entrypoint = json_copy_strings(arena, config, "Entrypoint");
    image->command = json_copy_strings(arena, config, "Cmd");
    image->volumes = json_copy_keys(arena, json_get(config, "Volumes"));
    image->health = read_health(arena, json_get(config, "Healthcheck"));
    image->config = rebuild_config(arena, json);
    return true;
}

bool image_list(struct engine *engine, struct arena *arena, struct image_list *images,
                struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *images = (struct image_list){0};
    /* The containerd store fails a listing during which anyone removes an image. */
    struct retry retry = {"not found", 5, 100};
    while (!engine_get(engine, "/images/json", &reply, err))
        if (!may_retry(&retry, err))
            return false;
    for (size_t i = 0; i < json_count(reply); i++) {
        struct image *image = APPEND(arena, *images);
        read_names(arena, json_at(reply, i), image);
        image->labels = json_copy_pairs(arena, json_at(reply, i), "Labels");
    }
    return true;
}

bool image_tag(struct engine *engine, const char *name, const char *repository, const char *tag,
               struct error *err)
{
    AUTO_ARENA(arena);
    const char *path = arena_printf(&arena, "/images/%s/tag?repo=%s&tag=%s", name,
                                    url_encode(&arena, repository), url_encode(&arena, tag));
    return engine_call(engine, &(struct request){"POST", path}, NULL, err);
}

bool image_remove(struct engine *engine, const char *name, struct error *err)
{
    /* Without noprune, an untagged base would go with the image made on top of it. */
    AUTO_FREE char *path = xasprintf("/images/%s?noprune=1", name);
    return engine_call(engine, &(struct request){"DELETE", path, .interruptible = true}, NULL,
                       err) ||
           forgive(err, ERROR_NOT_FOUND);
}
