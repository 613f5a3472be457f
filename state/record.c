#include "state/record.h"

#include <inttypes.h>
#include <unistd.h>

#include "util/file.h"
#include "util/units.h"

json_object *record_new(void)
{
    json_object *record = json_new_object();
    json_set_int(record, "format", STORE_FORMAT);
    return record;
}

bool record_accept(json_object *record, struct error *err)
{
    int64_t format = json_get_int(record, "format", 0);
    if (format < 1)
        return fail(err, ERROR_CORRUPT, "it names no format");
    if (format > STORE_FORMAT) {
        error_set(err, ERROR_CORRUPT, "it has format %" PRId64 ", and this fred reads up to %d",
                  format, STORE_FORMAT);
        return fail_hint(err, "upgrade fred; nothing was changed");
    }
    json_object_object_del(record, "format");
    return true;
}

static bool parse_file(const struct store *store, const char *path, json_object **record,
                       struct error *err)
{
    AUTO_BUFFER(text);
    if (!file_read(store->fd, path, RECORD_SIZE_LIMIT, &text, err))
        return fail_while(err, "in %s", store->path);
    return json_parse(buffer_text(&text), text.length, record, err) ||
           fail_while(err, "%s/%s is damaged", store->path, path);
}

bool record_read(const struct store *store, const char *path, json_object **record,
                 struct error *err)
{
    if (!parse_file(store, path, record, err))
        return false;
    if (record_accept(*record, err))
        return true;
    json_release(record);
    return fail_while(err, "cannot use %s/%s", store->path, path);
}

bool record_is_newer(const struct store *store, const char *path)
{
    AUTO_ERROR(cause);
    AUTO_JSON json_object *record = NULL;
    return parse_file(store, path, &record, &cause) &&
           json_get_int(record, "format", 0) > STORE_FORMAT;
}

bool record_write(const struct store *store, const char *path, json_object *record,
                  enum write_mode mode, struct error *err)
{
    AUTO_BUFFER(text);
    buffer_add_text(&text, json_compact(record));
    buffer_add_char(&text, '\n');
    if (text.length > RECORD_SIZE_LIMIT)
        return fail(err, ERROR_TOO_LARGE, "%s/%s would be larger than a record may be", store->path,
                    path);
    return store_write(store, path, buffer_bytes(&text), mode, err);
}

json_object *cache_read(const struct store *store, const char *name)
{
    AUTO_ERROR(cause);
    AUTO_FREE char *path = xasprintf("cache/%s.json", name);
    json_object *record = NULL;
    return record_read(store, path, &record, &cause) ? record : NULL;
}

void cache_write(const struct store *store, const char *name, json_object *record)
{
    AUTO_ERROR(cause);
    AUTO_FREE char *path = xasprintf("cache/%s.json", name);
    if (!record_write(store, path, record, WRITE_DISPOSABLE, &cause))
        cache_remove(store, name);
}

struct string_list cache_list(const struct store *store, struct arena *arena, const char *prefix)
{
    AUTO_ERROR(cause);
    struct string_list all;
    struct string_list names = {0};
    if (store_list(store, arena, "cache", ".json", &all, &cause))
        FOR_EACH(name, all)
            if (text_starts_with(*name, prefix))
                strings_add(arena, &names, *name);
    return names;
}

void cache_expire(const struct store *store, const char *prefix, int64_t age)
{
    AUTO_ARENA(arena);
    struct string_list names = cache_list(store, &arena, prefix);
    FOR_EACH(name, names) {
        struct stat status;
        if (fstatat(store->fd, arena_printf(&arena, "cache/%s.json", *name), &status, 0) == 0 &&
            deadline_passed(status.st_mtime * SECOND + age))
            cache_remove(store, *name);
    }
}

void cache_remove(const struct store *store, const char *name)
{
    AUTO_FREE char *path = xasprintf("cache/%s.json", name);
    unlinkat(store->fd, path, 0);
}
