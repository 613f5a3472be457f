#include "docker/network.h"

#include "docker/call.h"
#include "util/digest.h"

static void read_network(struct arena *arena, json_object *json, struct network *network)
{
    *network = (struct network){
        .id = text_or(json_copy_text(arena, json, "Id"), ""),
        .name = text_or(json_copy_text(arena, json, "Name"), ""),
        .labels = json_copy_pairs(arena, json, "Labels"),
        .attached = json_copy_keys(arena, json_get(json, "Containers")),
    };
    json_object *pools = json_get(json_get(json, "IPAM"), "Config");
    for (size_t i = 0; i < json_count(pools); i++) {
        const char *subnet = json_copy_text(arena, json_at(pools, i), "Subnet");
        if (subnet)
            strings_add(arena, &network->subnets, subnet);
    }
}

bool network_list(struct engine *engine, struct arena *arena, struct pair_list labels,
                  struct network_list *networks, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    *networks = (struct network_list){0};
    if (!engine_get(
            engine,
            arena_printf(arena, "/networks?filters=%s", encode_label_filters(arena, labels)),
            &reply, err))
        return false;
    for (size_t i = 0; i < json_count(reply); i++)
        read_network(arena, json_at(reply, i), APPEND(arena, *networks));
    return true;
}

bool network_inspect(struct engine *engine, struct arena *arena, const char *id,
                     struct network *network, struct error *err)
{
    AUTO_JSON json_object *reply = NULL;
    if (!engine_get(engine, arena_printf(arena, "/networks/%s", url_encode(arena, id)), &reply,
                    err))
        return false;
    read_network(arena, reply, network);
    return true;
}

bool network_create(struct engine *engine, struct arena *arena, const char *name,
                    const char *subnet, struct pair_list labels, const char **id, struct error *err)
{
    AUTO_JSON json_object *body = json_new_object();
    AUTO_JSON json_object *reply = NULL;
    json_set_text(body, "Name", name);
    json_set_text(body, "Driver", "bridge");
    json_set_bool(body, "CheckDuplicate", true);
    json_set_pairs(body, "Labels", labels);
    json_set_text(json_append_object(json_set_array(json_set_object(body, "IPAM"), "Config")),
                  "Subnet", subnet);
    /* Podman's bridges reach each other unless they are told not to. */
    if (engine_is_podman(engine))
        json_set_text(json_set_object(body, "Options"), "isolate", "true");
    if (!engine_call(engine, &(struct request){"POST", "/networks/create", body}, &reply, err)) {
        if (text_contains(err->message, "overlap") ||
            text_contains(err->message, "is already used"))
            err->kind = ERROR_CONFLICT;
        return false;
    }
    *id = json_copy_text(arena, reply, "Id");
    return *id || fail(err, ERROR_ENGINE, "the engine's reply holds no ID");
}

bool network_remove(struct engine *engine, const char *id, struct error *err)
{
    AUTO_FREE char *path = xasprintf("/networks/%s", id);
    return engine_call(engine, &(struct request){"DELETE", path}, NULL, err) ||
           forgive(err, ERROR_NOT_FOUND);
}
