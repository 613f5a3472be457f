#include "core/spec/locations.h"

#include <stdlib.h>
#include <unistd.h>

#include "util/file.h"
#include "util/path.h"

#define SYSTEM_CONFIG "/etc/fred/config.yaml"

static const char *xdg_path(struct arena *arena, const char *variable, const char *in_home,
                            const char *name)
{
    const char *directory = getenv(variable);
    if (text_starts_with(directory, "/"))
        return arena_printf(arena, "%s/%s", directory, name);
    return arena_printf(arena, "%s/%s/%s", home_directory(), in_home, name);
}

const char *default_state_directory(struct arena *arena)
{
    return geteuid() == 0 ? "/var/lib/fred"
                          : xdg_path(arena, "XDG_DATA_HOME", ".local/share", "fred");
}

const char *default_config_file(struct arena *arena)
{
    const char *own =
        geteuid() == 0 ? NULL : xdg_path(arena, "XDG_CONFIG_HOME", ".config", "fred/config.yaml");
    if (own && file_exists(own))
        return own;
    return file_exists(SYSTEM_CONFIG) ? SYSTEM_CONFIG : NULL;
}
