#include "core/tree/cursor.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

struct cursor_level {
    char *name;
    int fd;
};

static void rise_to(struct cursor *cursor, size_t depth)
{
    while (cursor->depth > depth) {
        struct cursor_level *level = &cursor->levels[--cursor->depth];
        close_fd(&level->fd);
        free(level->name);
    }
}

static int directory_at(const struct cursor *cursor, size_t depth)
{
    return depth ? cursor->levels[depth - 1].fd : cursor->root.parent;
}

static bool enter(struct cursor *cursor, size_t depth, const char *name)
{
    const int flags = O_PATH | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC;
    if (depth < cursor->depth && strcmp(cursor->levels[depth].name, name) == 0)
        return true;
    rise_to(cursor, depth);
    int parent = directory_at(cursor, depth);
    int fd = openat(parent, name, flags);
    if (fd < 0 && errno == ENOENT && cursor->makes_parents && mkdirat(parent, name, 0755) == 0)
        fd = openat(parent, name, flags);
    if (fd < 0)
        return false;
    cursor->levels = xrealloc(cursor->levels, (depth + 1) * sizeof(*cursor->levels));
    cursor->levels[cursor->depth++] = (struct cursor_level){xstrdup(name), fd};
    return true;
}

bool cursor_find(struct cursor *cursor, const char *path, struct location *location)
{
    buffer_truncate(&cursor->path, 0);
    buffer_add_text(&cursor->path, path);
    char *rest = *path ? cursor->path.data : NULL;
    const char *name = cursor->root.name;
    size_t depth = 0;
    for (; rest; depth++) {
        if (!enter(cursor, depth, name))
            return false;
        name = strsep(&rest, "/");
        if (strcmp(name, "..") == 0) {
            errno = EXDEV;
            return false;
        }
    }
    *location = (struct location){directory_at(cursor, depth), name};
    return true;
}

void cursor_close(struct cursor *cursor)
{
    rise_to(cursor, 0);
    free(cursor->levels);
    cursor->levels = NULL;
    buffer_free(&cursor->path);
}
