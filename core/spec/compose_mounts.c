#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "core/spec/compose_parts.h"
#include "core/spec/fields.h"
#include "util/path.h"

const char *compose_path(struct compose *c, const char *path)
{
    struct arena *arena = c->f->arena;
    if (path_within(path, "~"))
        path = arena_printf(arena, "%s%s", home_directory(), path + 1);
    return path_resolve(arena, c->directory, path);
}

static void add_mount(struct compose *c, const struct node *node, struct mount_spec mount,
                      struct service_spec *service)
{
    mount.target = path_clean(c->f->arena, text_or(mount.target, ""));
    mount.source = text_or(mount.source, NULL);
    mount.from_file = true;
    if (mount.kind == MOUNT_KIND_BIND)
        mount.source = compose_path(c, text_or(mount.source, "."));
    else if (mount.source && !node_member(node_get(c->document, "volumes"), mount.source))
        add_fault(c->f, node->path, "the volume '%s' is not declared under the top-level volumes",
                  mount.source);
    *APPEND(c->f->arena, service->mounts) = mount;
}

static void read_mode(struct compose *c, const struct node *node, const char *mode,
                      struct mount_spec *mount)
{
    /* The first three only matter on a Mac. */
    static const char *const harmless[] = {"cached", "delegated", "consistent", "rw"};
    struct string_list words = text_split(c->f->arena, mode, ',');
    FOR_EACH(word, words) {
        if (text_equal(*word, "ro"))
            mount->read_only = true;
        else if (text_equal(*word, "nocopy"))
            mount->no_seed = true;
        else if (text_equal(*word, "z") || text_equal(*word, "Z"))
            findings_add(c->f, FINDING_WARNING, node->path,
                         "'%s' is ignored: with SELinux, label the directory yourself", *word);
        else if (TEXT_INDEX(*word, harmless) < 0)
            add_fault(c->f, node->path, "the mount option '%s' is not supported", *word);
    }
}

static void read_short_volume(struct compose *c, const struct node *node,
                              struct service_spec *service)
{
    struct string_list parts = text_split(c->f->arena, node->text, ':');
    struct mount_spec mount = {.source = parts.count > 1 ? parts.items[0] : NULL,
                               .target = parts.items[parts.count > 1]};
    if (parts.count > 3)
        add_fault(c->f, node->path, "must be [SOURCE:]TARGET[:MODE]");
    else if (parts.count == 3)
        read_mode(c, node, parts.items[2], &mount);
    if (mount.source && *mount.source && strchr("./~", *mount.source)) {
        mount.kind = MOUNT_KIND_BIND;
        mount.makes_source = true;
    }
    add_mount(c, node, mount, service);
}

static void read_long_tmpfs(struct compose *c, const struct node *options, const char *target,
                            struct service_spec *service)
{
    struct arena *arena = c->f->arena;
    struct string_list words = {0};
    int64_t size;
    const char *mode;
    compose_object(c, options, STRINGS("size", "mode"));
    if (field_size(c->f, node_get(options, "size"), &size))
        strings_add(arena, &words, arena_printf(arena, "size=%" PRId64, size));
    if (field_text(c->f, node_get(options, "mode"), &mode))
        strings_add(arena, &words,
                    arena_printf(arena, "mode=%s", text_or(text_after(mode, "0o"), mode)));
    *APPEND(arena, service->tmpfs) =
        (struct pair){path_clean(arena, target), strings_join(arena, words, ",")};
}

static void read_long_volume(struct compose *c, const struct node *node,
                             struct service_spec *service)
{
    struct mount_spec mount = {.target = ""};
    const char *type = "volume";
    compose_object(
        c, node,
        STRINGS("type", "source", "target", "read_only", "bind", "volume", "tmpfs", "consistency"));
    compose_object(c, node_get(node, "bind"), STRINGS("create_host_path"));
    compose_object(c, node_get(node, "volume"), STRINGS("nocopy"));
    field_text(c->f, node_get(node, "type"), &type);
    field_text(c->f, node_get(node, "source"), &mount.source);
    field_text(c->f, node_get(node, "target"), &mount.target);
    field_bool(c->f, node_get(node, "read_only"), &mount.read_only);
    field_bool(c->f, node_get(node_get(node, "bind"), "create_host_path"), &mount.makes_source);
    field_bool(c->f, node_get(node_get(node, "volume"), "nocopy"), &mount.no_seed);
    mount.kind = text_equal(type, "bind") ? MOUNT_KIND_BIND : MOUNT_KIND_VOLUME;
    if (text_equal(type, "tmpfs"))
        read_long_tmpfs(c, node_get(node, "tmpfs"), mount.target, service);
    else if (mount.kind == MOUNT_KIND_BIND ? mount.source != NULL : text_equal(type, "volume"))
        add_mount(c, node, mount, service);
    else
        add_fault(c->f, node->path, "must be of type volume, tmpfs, or bind with a source");
}

void compose_read_volumes(struct compose *c, const struct node *node, struct service_spec *service)
{
    struct node_list items = field_list(c->f, node);
    FOR_EACH(item, items) {
        if (item->text)
            read_short_volume(c, item, service);
        else
            read_long_volume(c, item, service);
    }
}

void compose_read_tmpfs(struct compose *c, const struct node *node, struct service_spec *service)
{
    struct node_list items = compose_items(c, node);
    FOR_EACH(item, items) {
        const char *text;
        const char *path;
        const char *options;
        if (!field_text(c->f, item, &text))
            continue;
        text_cut(c->f->arena, text, ':', &path, &options);
        *APPEND(c->f->arena, service->tmpfs) =
            (struct pair){path_clean(c->f->arena, path), text_or(options, "")};
    }
}

void compose_read_secrets(struct compose *c, const struct node *node, struct service_spec *service)
{
    struct node_list items = field_list(c->f, node);
    FOR_EACH(item, items) {
        const char *name = item->text;
        const char *target = NULL;
        const char *file;
        if (!name && compose_object(c, item, STRINGS("source", "target"))) {
            field_text(c->f, node_get(item, "source"), &name);
            field_text(c->f, node_get(item, "target"), &target);
        }
        if (name &&
            field_text(c->f, node_get(node_get(node_get(c->document, "secrets"), name), "file"),
                       &file))
            add_mount(c, item,
                      (struct mount_spec){
                          MOUNT_KIND_BIND, file,
                          path_resolve(c->f->arena, "/run/secrets", text_or(target, name)),
                          .read_only = true},
                      service);
        else
            add_fault(c->f, item->path,
                      "must name one of the top-level secrets, and that one a file");
    }
}
