#include "core/image/accounts.h"

#include <string.h>

#include "util/text.h"
#include "util/units.h"

enum {
    FIELD_NAME = 0,
    FIELD_ID = 2,
    FIELD_GROUP_ID = 3
};

static bool as_id(const char *text, int64_t *id)
{
    AUTO_ERROR(cause);
    return text_made_of(text, DIGITS) && parse_integer(text, 0, INT32_MAX, id, &cause);
}

bool account_needs_groups(const char *user)
{
    const char *colon = strchr(user, ':');
    return colon && !text_made_of(colon + 1, DIGITS);
}

bool account_needs_passwd(const char *user)
{
    return user[strspn(user, DIGITS)] != ':';
}

/* The ID, and the group ID if there is one, of the first line whose `field` is `wanted`. */
static bool find_line(const char *file, size_t field, const char *wanted, struct account *ids)
{
    for (const char *line = file; *line;) {
        AUTO_ARENA(arena);
        size_t length = strcspn(line, "\n");
        struct string_list fields = text_split(&arena, arena_strndup(&arena, line, length), ':');
        if (fields.count > FIELD_ID && text_equal(fields.items[field], wanted) &&
            as_id(fields.items[FIELD_ID], &ids->uid)) {
            if (fields.count <= FIELD_GROUP_ID || !as_id(fields.items[FIELD_GROUP_ID], &ids->gid))
                ids->gid = 0;
            return true;
        }
        line += length + (line[length] != '\0');
    }
    return false;
}

bool account_resolve(const char *user, const char *passwd, const char *groups,
                     struct account *account, struct error *err)
{
    AUTO_ARENA(arena);
    const char *name;
    const char *group;
    struct account found;
    text_cut(&arena, user, ':', &name, &group);
    *account = (struct account){0};
    bool is_number = as_id(name, &account->uid);
    if (find_line(passwd, is_number ? FIELD_ID : FIELD_NAME, name, &found))
        *account = found;
    else if (!is_number)
        return fail(err, ERROR_INVALID, "the image has no user '%s' in its /etc/passwd", name);
    if (text_is_empty(group) || as_id(group, &account->gid))
        return true;
    if (!find_line(groups, FIELD_NAME, group, &found))
        return fail(err, ERROR_INVALID, "the image has no group '%s' in its /etc/group", group);
    account->gid = found.uid;
    return true;
}
