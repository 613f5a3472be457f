#include "core/spec/fields.h"

#include "util/units.h"

static bool has_kind(struct findings *f, const struct node *node, enum node_kind kind)
{
    static const char *const names[] = {[NODE_NULL] = "empty",
                                        [NODE_TEXT] = "a single value",
                                        [NODE_LIST] = "a list",
                                        [NODE_MAP] = "a map"};
    if (!node || node->kind == NODE_NULL)
        return false;
    if (node->kind != kind)
        add_fault(f, node->path, "must be %s, not %s", names[kind], names[node->kind]);
    return node->kind == kind;
}

bool field_text(struct findings *f, const struct node *node, const char **text)
{
    if (!has_kind(f, node, NODE_TEXT))
        return false;
    *text = node->text;
    return true;
}

bool field_bool(struct findings *f, const struct node *node, bool *flag)
{
    static const char *const words[] = {"false", "true", "no", "yes", "off", "on"};
    if (!has_kind(f, node, NODE_TEXT))
        return false;
    int index = TEXT_INDEX(text_lower(f->arena, node->text), words);
    if (index < 0)
        add_fault(f, node->path, "must be true or false");
    else
        *flag = index % 2;
    return index >= 0;
}

static bool parsed(struct findings *f, const struct node *node, bool ok, struct error *cause)
{
    if (!ok)
        findings_add_error(f, node->path, cause);
    return ok;
}

bool field_integer(struct findings *f, const struct node *node, int64_t least, int64_t most,
                   int64_t *number)
{
    AUTO_ERROR(cause);
    return has_kind(f, node, NODE_TEXT) &&
           parsed(f, node, parse_integer(node->text, least, most, number, &cause), &cause);
}

bool field_thousandths(struct findings *f, const struct node *node, int64_t *number)
{
    AUTO_ERROR(cause);
    return has_kind(f, node, NODE_TEXT) &&
           parsed(f, node, parse_thousandths(node->text, number, &cause), &cause);
}

bool field_size(struct findings *f, const struct node *node, int64_t *bytes)
{
    AUTO_ERROR(cause);
    return has_kind(f, node, NODE_TEXT) &&
           parsed(f, node, parse_size(node->text, bytes, &cause), &cause);
}

bool field_duration(struct findings *f, const struct node *node, int64_t *duration)
{
    AUTO_ERROR(cause);
    return has_kind(f, node, NODE_TEXT) &&
           parsed(f, node, parse_duration(node->text, duration, &cause), &cause);
}

bool field_duration_or_nanoseconds(struct findings *f, const struct node *node, int64_t *duration)
{
    if (!node || !text_made_of(node->text, DIGITS))
        return field_duration(f, node, duration);
    int64_t nanoseconds;
    if (!field_integer(f, node, 0, INT64_MAX, &nanoseconds))
        return false;
    if (nanoseconds && nanoseconds < NANOSECONDS_PER_MS) {
        add_fault(
            f, node->path,
            "a bare number is nanoseconds, and this is under a millisecond; did you mean %ss?",
            node->text);
        return false;
    }
    *duration = nanoseconds / NANOSECONDS_PER_MS;
    return true;
}

bool field_lifetime(struct findings *f, const struct node *node, int64_t *duration)
{
    if (!node || !text_equal(node->text, "never"))
        return field_duration(f, node, duration);
    *duration = NEVER;
    return true;
}

struct node_list field_map(struct findings *f, const struct node *node)
{
    return has_kind(f, node, NODE_MAP) ? node->children : (struct node_list){0};
}

struct node_list field_list(struct findings *f, const struct node *node)
{
    return has_kind(f, node, NODE_LIST) ? node->children : (struct node_list){0};
}

bool field_strings(struct findings *f, const struct node *node, struct string_list *list)
{
    if (!has_kind(f, node, NODE_LIST))
        return false;
    *list = (struct string_list){0};
    FOR_EACH(item, node->children)
        if (item->kind == NODE_NULL || has_kind(f, item, NODE_TEXT))
            strings_add(f->arena, list, item->text);
    return true;
}

bool field_pairs(struct findings *f, const struct node *node, struct pair_list *pairs)
{
    if (!has_kind(f, node, NODE_MAP))
        return false;
    FOR_EACH(member, node->children) {
        const char *value = "";
        field_text(f, member, &value);
        *APPEND(f->arena, *pairs) = (struct pair){member->key, value};
    }
    return true;
}

/* The search is slow, and a file with very many faults is no misspelling. */
const char *nearest_key(const struct findings *f, struct string_list known, const char *key)
{
    enum {
        WORTH_SUGGESTING = 50
    };
    return f->errors < WORTH_SUGGESTING ? strings_nearest(known, key) : NULL;
}

static void fault_unknown_key(struct findings *f, const struct node *member,
                              struct string_list known)
{
    const char *nearest = nearest_key(f, known, member->key);
    if (nearest)
        add_fault(f, member->path, "unknown key; did you mean '%s'?", nearest);
    else
        add_fault(f, member->path, "unknown key");
}

bool field_object(struct findings *f, const struct node *node, struct string_list known)
{
    if (!has_kind(f, node, NODE_MAP))
        return false;
    FOR_EACH(member, node->children)
        if (!strings_contain(known, member->key))
            fault_unknown_key(f, member, known);
    return true;
}
