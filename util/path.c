#include "util/path.h"

#include <pwd.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "util/text.h"

const char *path_clean(struct arena *arena, const char *path)
{
    bool is_absolute = *path == '/';
    struct string_list given = text_split(arena, path, '/');
    struct string_list kept = {0};
    FOR_EACH(part, given) {
        bool goes_up = text_equal(*part, "..");
        if (goes_up && kept.count && !text_equal(kept.items[kept.count - 1], ".."))
            kept.count--;
        else if (**part && !text_equal(*part, ".") && !(goes_up && is_absolute))
            strings_add(arena, &kept, *part);
    }
    const char *joined = strings_join(arena, kept, "/");
    return is_absolute ? arena_printf(arena, "/%s", joined) : text_or(joined, ".");
}

const char *path_resolve(struct arena *arena, const char *base, const char *path)
{
    return path_clean(arena, *path == '/' ? path : arena_printf(arena, "%s/%s", base, path));
}

const char *path_absolute(struct arena *arena, const char *path)
{
    AUTO_FREE char *directory = getcwd(NULL, 0);
    return path_resolve(arena, directory ? directory : ".", path);
}

const char *path_parent(struct arena *arena, const char *path)
{
    const char *slash = strrchr(path, '/');
    if (!slash)
        return ".";
    return slash == path ? "/" : arena_strndup(arena, path, (size_t)(slash - path));
}

const char *path_last(const char *path)
{
    const char *slash = strrchr(path, '/');
    return slash ? slash + 1 : path;
}

const char *path_within(const char *path, const char *directory)
{
    const char *rest = text_after(path, directory);
    if (!rest || !*rest || !*directory || text_equal(directory, "/"))
        return rest;
    return *rest == '/' ? rest + 1 : NULL;
}

const char *home_directory(void)
{
    const char *home = text_or(getenv("HOME"), NULL);
    const struct passwd *user = home ? NULL : getpwuid(geteuid());
    return user ? user->pw_dir : text_or(home, "/");
}
