#include "core/copy/rules.h"

#include "util/path.h"
#include "util/text.h"

static bool means_content(const char *path)
{
    return text_equal(path_last(path), ".") || text_equal(path_last(path), "..") ||
           text_made_of(path, "/");
}

bool names_a_directory(const char *path)
{
    return text_ends_with(path, "/") || means_content(path);
}

bool copy_landing(struct arena *arena, struct copy_end source, struct copy_end destination,
                  bool into, const char **name, struct error *err)
{
    bool is_directory = source.kind == PATH_DIRECTORY;
    const char *trimmed = source.given;
    while (text_ends_with(trimmed, "/") && trimmed[1])
        trimmed = path_parent(arena, trimmed);
    if (!is_directory && names_a_directory(source.given))
        return fail(err, ERROR_INVALID, "%s is not a directory", source.given);
    if (destination.kind == PATH_OTHER &&
        (is_directory || into || names_a_directory(destination.given)))
        return fail(err, ERROR_INVALID, "%s exists, and is not a directory", destination.given);
    into = into || destination.kind == PATH_DIRECTORY ||
           (!is_directory && names_a_directory(destination.given));
    *name = into && !means_content(trimmed) ? path_last(trimmed) : NULL;
    return true;
}
