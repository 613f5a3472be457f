#include "core/spec/document.h"

#include <stdlib.h>
#include <string.h>
#include <yaml.h>

#include "util/map.h"
#include "util/unicode.h"

enum {
    DEEPEST = 32,
    MOST_NODES = 200000,
    MOST_TEXT = 16 * DOCUMENT_SIZE_LIMIT
};

struct builder {
    struct arena *arena;
    yaml_parser_t parser;
    yaml_event_t event;
    size_t line;
    size_t nodes;
    size_t text_bytes;
    struct node_list anchored;
    struct map anchors; /* places in `anchored` */
};

static void free_builder(struct builder *b)
{
    yaml_event_delete(&b->event);
    yaml_parser_delete(&b->parser);
    map_free(&b->anchors);
}

static bool next_event(struct builder *b, struct error *err)
{
    yaml_event_delete(&b->event);
    bool ok = yaml_parser_parse(&b->parser, &b->event);
    b->line = (ok ? b->event.start_mark.line : b->parser.problem_mark.line) + 1;
    return ok || fail(err, ERROR_INVALID, "not valid YAML or JSON: %s%s%s",
                      text_or(b->parser.problem, "it cannot be read"), b->parser.context ? " " : "",
                      text_or(b->parser.context, ""));
}

static bool charge(struct builder *b, const struct node *node, size_t depth, struct error *err)
{
    b->text_bytes += strlen(text_or(node->text, "")) + strlen(text_or(node->key, ""));
    if (depth > DEEPEST)
        return fail(err, ERROR_INVALID, "nested more than %d levels deep", DEEPEST);
    if (++b->nodes > MOST_NODES || b->text_bytes > MOST_TEXT)
        return fail(err, ERROR_INVALID, "too large once its aliases are expanded");
    return true;
}

/* Gives `node` children of its own, so that each copy of an anchor has its own paths. */
static bool expand(struct builder *b, struct node *node, size_t depth, struct error *err)
{
    if (!charge(b, node, depth, err))
        return false;
    if (node->children.count)
        UNSHARE(b->arena, node->children);
    FOR_EACH(child, node->children)
        if (!expand(b, child, depth + 1, err))
            return false;
    return true;
}

static bool read_alias(struct builder *b, struct node *node, size_t depth, struct error *err)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    int64_t place;
    if (!map_get(&b->anchors, name, &place))
        return fail(err, ERROR_INVALID, "there is no anchor '%s' above this line", name);
    *node = b->anchored.items[place];
    node->line = b->line;
    return expand(b, node, depth, err);
}

static bool read_scalar(struct builder *b, struct node *node, struct error *err)
{
    static const char *const nulls[] = {"", "~", "null", "Null", "NULL"};
    const char *text = (const char *)b->event.data.scalar.value;
    if (strlen(text) != b->event.data.scalar.length)
        return fail(err, ERROR_INVALID, "text may not hold a NUL character");
    node->text = arena_strdup(b->arena, text);
    node->kind =
        b->event.data.scalar.plain_implicit && TEXT_INDEX(text, nulls) >= 0 ? NODE_NULL : NODE_TEXT;
    return true;
}

static bool read_node(struct builder *b, struct node *node, size_t depth, struct error *err);

static bool read_list(struct builder *b, struct node *list, size_t depth, struct error *err)
{
    list->kind = NODE_LIST;
    while (next_event(b, err)) {
        if (b->event.type == YAML_SEQUENCE_END_EVENT)
            return true;
        if (!read_node(b, APPEND(b->arena, list->children), depth + 1, err))
            return false;
    }
    return false;
}

/* A map's own keys win over merged ones, and earlier merged maps over later ones. */
static bool merge_into(struct builder *b, struct node *map, struct map *keys, struct node *merged,
                       struct error *err)
{
    struct node_list sources =
        merged->kind == NODE_LIST ? merged->children : (struct node_list){merged, 1};
    FOR_EACH(source, sources) {
        if (source->kind != NODE_MAP)
            return fail(err, ERROR_INVALID, "only maps can be merged with <<");
        FOR_EACH(child, source->children)
            if (map_put(keys, child->key, 0))
                *APPEND(b->arena, map->children) = *child;
    }
    return true;
}

static bool read_member(struct builder *b, struct map *keys, struct node *member, size_t depth,
                        struct error *err)
{
    struct node key = {0};
    if (!read_node(b, &key, depth, err))
        return false;
    if (!key.text)
        return fail(err, ERROR_INVALID, "a key must be text");
    if (!map_put(keys, key.text, 0))
        return fail(err, ERROR_INVALID, "the key '%.64s' is given twice", key.text);
    if (!next_event(b, err) || !read_node(b, member, depth, err))
        return false;
    member->key = key.text;
    member->line = key.line;
    return true;
}

static bool read_map(struct builder *b, struct node *map, size_t depth, struct error *err)
{
    AUTO_MAP(keys);
    struct node merged = {0};
    map->kind = NODE_MAP;
    while (next_event(b, err)) {
        struct node member = {0};
        if (b->event.type == YAML_MAPPING_END_EVENT)
            return !merged.key || merge_into(b, map, &keys, &merged, err);
        bool is_plain = b->event.type == YAML_SCALAR_EVENT && b->event.data.scalar.plain_implicit;
        if (!read_member(b, &keys, &member, depth + 1, err))
            return false;
        *(is_plain && text_equal(member.key, "<<") ? &merged : APPEND(b->arena, map->children)) =
            member;
    }
    return false;
}

static const char *anchor_of(const yaml_event_t *event)
{
    if (event->type == YAML_SCALAR_EVENT)
        return (const char *)event->data.scalar.anchor;
    return (const char *)(event->type == YAML_MAPPING_START_EVENT
                              ? event->data.mapping_start.anchor
                              : event->data.sequence_start.anchor);
}

static bool read_node(struct builder *b, struct node *node, size_t depth, struct error *err)
{
    yaml_event_type_t type = b->event.type;
    if (type == YAML_ALIAS_EVENT)
        return read_alias(b, node, depth, err);
    const char *anchor = arena_strdup(b->arena, anchor_of(&b->event));
    node->line = b->line;
    if (type == YAML_SCALAR_EVENT && !read_scalar(b, node, err))
        return false;
    if (!charge(b, node, depth, err) ||
        (type == YAML_SEQUENCE_START_EVENT && !read_list(b, node, depth, err)) ||
        (type == YAML_MAPPING_START_EVENT && !read_map(b, node, depth, err)))
        return false;
    if (anchor) {
        map_put(&b->anchors, anchor, (int64_t)b->anchored.count);
        *APPEND(b->arena, b->anchored) = *node;
    }
    return true;
}

static void name_children(struct arena *arena, struct node *node)
{
    FOR_EACH(child, node->children) {
        if (node->kind == NODE_LIST)
            child->path =
                arena_printf(arena, "%.200s[%td]", node->path, child - node->children.items);
        else
            child->path = arena_printf(arena, "%.200s%s%.64s", node->path, *node->path ? "." : "",
                                       child->key);
        name_children(arena, child);
    }
}

static bool read_stream(struct builder *b, struct node *root, struct error *err)
{
    bool has_root = false;
    while (next_event(b, err)) {
        if (b->event.type == YAML_STREAM_END_EVENT)
            return true;
        if (b->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        struct node document = {0};
        if (!next_event(b, err) || !read_node(b, &document, 0, err))
            return false;
        if (has_root && document.kind != NODE_NULL)
            return fail(err, ERROR_INVALID, "the file holds more than one document");
        if (!has_root)
            *root = document;
        has_root = true;
    }
    return false;
}

static unsigned long escaped_unit(const char *text)
{
    if (!text_starts_with(text, "\\u") || strspn(text + 2, HEX_DIGITS "ABCDEF") < 4)
        return 0;
    return strtoul((const char[]){text[2], text[3], text[4], text[5], '\0'}, NULL, 16);
}

/* JSON is YAML, but for surrogate pairs, and tabs at the start of a line. */
static void json_to_yaml(const char *text, struct buffer *yaml)
{
    enum {
        UNIT_LENGTH = 6
    };
    for (bool at_margin = true; *text; text++) {
        unsigned long high = escaped_unit(text);
        unsigned long low = (high & 0xfc00) == 0xd800 ? escaped_unit(text + UNIT_LENGTH) : 0;
        if ((low & 0xfc00) == 0xdc00) {
            utf8_add_code_point(yaml, (uint32_t)(0x10000 + ((high & 0x3ff) << 10) + (low & 0x3ff)));
            text += 2 * UNIT_LENGTH - 1;
        } else if (*text == '\\' && text[1]) {
            buffer_add(yaml, text++, 2);
        } else {
            buffer_add(yaml, at_margin && *text == '\t' ? " " : text, 1);
        }
        at_margin = *text == '\n' || (at_margin && (*text == '\t' || *text == ' '));
    }
}

/* libyaml's words do not name these two, and neither can be seen in an editor. */
static void name_invisible_cause(const char *text, size_t line, struct error *err)
{
    AUTO_ARENA(arena);
    struct string_list lines = text_split(&arena, text, '\n');
    const char *faulty = line && line <= lines.count ? lines.items[line - 1] : "";
    const char *before = line > 1 && line <= lines.count ? lines.items[line - 2] : "";
    if (faulty[strspn(faulty, " ")] == '\t')
        error_set_message(err, "it is indented with a tab, and YAML takes only spaces");
    else if (text_contains(faulty, ":\xc2\xa0") || text_contains(before, ":\xc2\xa0"))
        error_set_message(err, "a colon here or in the line above is followed by a no-break space");
}

bool document_parse(struct arena *arena, const char *text, struct node *root, size_t *line,
                    struct error *err)
{
    AUTO_BUFFER(yaml);
    CLEANUP(free_builder) struct builder b = {.arena = arena};
    if (text[strspn(text, " \t\n")] == '{') {
        json_to_yaml(text, &yaml);
        text = buffer_text(&yaml);
    }
    require(yaml_parser_initialize(&b.parser));
    yaml_parser_set_input_string(&b.parser, (const unsigned char *)text, strlen(text));
    *root = (struct node){.line = 1};
    bool ok = read_stream(&b, root, err);
    *line = b.line;
    if (b.parser.error)
        name_invisible_cause(text, b.line, err);
    root->path = "";
    if (ok)
        name_children(arena, root);
    return ok;
}

const struct node *node_member(const struct node *map, const char *key)
{
    if (!map || map->kind != NODE_MAP)
        return NULL;
    FOR_EACH(child, map->children)
        if (text_equal(child->key, key))
            return child;
    return NULL;
}

const struct node *node_get(const struct node *map, const char *key)
{
    const struct node *member = node_member(map, key);
    return member && member->kind != NODE_NULL ? member : NULL;
}

size_t document_line(const struct node *root, const char *path)
{
    FOR_EACH(child, root->children) {
        const char *rest = text_after(path, child->path);
        if (rest && (!*rest || *rest == '.' || *rest == '['))
            return document_line(child, path);
    }
    return root->line;
}
