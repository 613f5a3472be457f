#include "core/spec/syntax.h"

#include <string.h>

#include "core/spec/rules.h"
#include "util/path.h"
#include "util/subnet.h"
#include "util/units.h"

/* Takes the part after the last colon off `text`, which becomes NULL when it is used up. */
static const char *take_last(struct arena *arena, const char **text)
{
    const char *whole = *text;
    const char *colon = whole ? strrchr(whole, ':') : NULL;
    *text = colon ? arena_strndup(arena, whole, (size_t)(colon - whole)) : NULL;
    return colon ? colon + 1 : whole;
}

struct port_mapping port_mapping_split(struct arena *arena, const char *text)
{
    struct port_mapping mapping = {0};
    const char *rest;
    text_cut(arena, text, '/', &rest, &mapping.protocol);
    mapping.target = take_last(arena, &rest);
    mapping.published = take_last(arena, &rest);
    mapping.host_ip =
        rest && *rest == '[' ? arena_strndup(arena, rest + 1, strcspn(rest + 1, "]")) : rest;
    return mapping;
}

bool parse_port_option(struct arena *arena, const char *text, struct port_spec *port,
                       struct error *err)
{
    struct port_mapping given = port_mapping_split(arena, text);
    *port = (struct port_spec){
        normal_port(arena, arena_printf(arena, "%s/%s", given.target,
                                        given.protocol ? given.protocol : "tcp")),
        given.host_ip};
    if (!port->port || (port->host_ip && !is_ip_address(port->host_ip)))
        return fail(err, ERROR_INVALID, "'%s' is not [[IP:]HOSTPORT:]PORT[/udp]", text);
    return parse_integer(text_or(given.published, "0"), 0, UINT16_MAX, &port->host_port, err);
}

static bool set_mount_field(const char *key, const char *value, struct mount_spec *mount,
                            struct error *err)
{
    if (strings_contain(STRINGS("ro", "readonly"), key) &&
        strings_contain(STRINGS("true", "1", "false", "0"), text_or(value, "true")))
        mount->read_only = !text_equal(value, "false") && !text_equal(value, "0");
    else if (strings_contain(STRINGS("src", "source"), key))
        mount->source = value;
    else if (strings_contain(STRINGS("dst", "destination", "target"), key))
        mount->target = value;
    else if (text_equal(key, "type") && strings_contain(STRINGS("bind", "image"), value))
        mount->kind = text_equal(value, "bind") ? MOUNT_KIND_BIND : MOUNT_KIND_IMAGE;
    else
        return fail(err, ERROR_INVALID,
                    "'%s%s%s' is not one of type=bind, type=image, src=, dst= and ro", key,
                    value ? "=" : "", text_or(value, ""));
    return true;
}

bool parse_mount_option(struct arena *arena, const char *text, struct mount_spec *mount,
                        struct error *err)
{
    struct string_list fields = text_split(arena, text, ',');
    *mount = (struct mount_spec){0};
    FOR_EACH(field, fields) {
        const char *key;
        const char *value;
        text_cut(arena, *field, '=', &key, &value);
        if (!set_mount_field(key, value, mount, err))
            return false;
    }
    if (mount->kind == MOUNT_KIND_VOLUME || text_is_empty(mount->source) ||
        text_is_empty(mount->target))
        return fail(err, ERROR_INVALID, "a mount needs type=, src= and dst=");
    mount->target = path_clean(arena, mount->target);
    if (mount->kind == MOUNT_KIND_BIND)
        mount->source = path_absolute(arena, mount->source);
    mount->read_only = mount->read_only || mount->kind == MOUNT_KIND_IMAGE;
    return true;
}
