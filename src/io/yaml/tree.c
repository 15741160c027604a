/* This file builds a tree of nodes from libyaml's events, and enforces the limits in doc.h. */
#include "io/yaml/doc.h"

#include "base/keymap.h"
#include "base/text.h"
#include "io/os/file.h"
#include "syntax.h"

#include <string.h>
#include <strings.h>

#define MERGE_KEY "<<"

struct anchor {
    const char *name;
    const struct node *node;
};

struct builder {
    struct doc *doc;
    struct bytes text;
    yaml_parser_t parser;
    yaml_event_t event;
    struct buffer stack; /* the nodes read so far in each unfinished list or mapping */
    struct buffer anchors;
    struct keymap anchor_index; /* maps the hash of an anchor's name to its index in `anchors` */
    size_t weight;              /* the nodes so far, with aliases expanded, to compare with DOC_MAX_NODES */
};

static bool next_event(struct builder *b)
{
    yaml_event_delete(&b->event);
    return yaml_parser_parse(&b->parser, &b->event) || fail_syntax(b->doc, &b->parser, b->text);
}

static struct node here(const struct builder *b)
{
    return (struct node){.line = (uint32_t)b->event.start_mark.line + 1,
                         .column = (uint32_t)b->event.start_mark.column + 1,
                         .weight = 1};
}

static bool add_anchor(struct builder *b, const char *name, const struct node *node)
{
    uint32_t at = (uint32_t)BUFFER_COUNT(&b->anchors, struct anchor);
    return (buffer_append(&b->anchors, &(struct anchor){name, node}, sizeof(struct anchor)) &&
            keymap_put(&b->anchor_index, text_hash(name), at)) ||
           fail_no_memory(b->doc->error);
}

/*
 * Returns the node that an alias names, or NULL. An anchor is recorded only when its node is complete, so an
 * alias cannot create a cycle.
 */
static const struct node *follow_alias(struct builder *b, const struct node *place)
{
    const char *name = (const char *)b->event.data.alias.anchor;
    uint32_t at = keymap_get(&b->anchor_index, text_hash(name));
    const struct anchor *anchors = BUFFER_ITEMS(&b->anchors, struct anchor);
    if (at != KEYMAP_ABSENT && anchors && !strcmp(anchors[at].name, name))
        return anchors[at].node;
    doc_fail(b->doc, place, "the alias *%.60s has no anchor; define &%.60s before it", name, name);
    return NULL;
}

static bool read_scalar(struct builder *b, struct node *node)
{
    const char *text = (const char *)b->event.data.scalar.value;
    bool plain = b->event.data.scalar.style == YAML_PLAIN_SCALAR_STYLE;
    if (strlen(text) != b->event.data.scalar.length)
        return doc_fail(b->doc, node, "the value holds a NUL character; remove it");
    node->kind =
        plain && (!*text || !strcmp(text, "~") || !strcasecmp(text, "null")) ? NODE_EMPTY : NODE_SCALAR;
    node->weight += (uint32_t)(strlen(text) / DOC_OCTETS_PER_NODE);
    node->text = arena_string(&b->doc->nodes, text, strlen(text));
    return node->text || fail_no_memory(b->doc->error);
}

static bool add_pair(struct doc *doc, struct node *map, const struct node *key, const struct node *value)
{
    if (map->count / 2 == DOC_MAX_KEYS)
        return doc_fail(doc, key, "more than %d keys in one mapping", DOC_MAX_KEYS);
    map->items[map->count++] = key;
    map->items[map->count++] = value;
    return true;
}

/*
 * Applies a merge key (<<). A key that the mapping already has, of its own or from an earlier source, is not
 * replaced.
 */
static bool merge(struct doc *doc, struct node *map, const struct node *sources)
{
    for (size_t i = 0; i < node_count(sources); i++) {
        const struct node *source = node_at(sources, i);
        if (source->kind != NODE_MAP)
            return doc_fail(doc, source, "only mappings can be merged with " MERGE_KEY);
        for (size_t j = 0; j < source->count; j += 2)
            if (!node_get(map, source->items[j]->text) &&
                !add_pair(doc, map, source->items[j], source->items[j + 1]))
                return false;
    }
    return true;
}

static bool index_keys(struct doc *doc, struct node *map, const struct node **children, size_t count)
{
    for (size_t i = 0; i + 1 < count; i += 2) {
        const struct node *key = children[i];
        if (key->kind != NODE_SCALAR)
            return doc_fail(doc, key, "a key must be a word");
        if (node_get(map, key->text))
            return doc_fail(doc, key, "the key '%.60s' is repeated (first on line %u); keep one", key->text,
                            node_get(map, key->text)->line);
        if (strcmp(key->text, MERGE_KEY) != 0 && !add_pair(doc, map, key, children[i + 1]))
            return false;
    }
    for (size_t i = 0; i + 1 < count; i += 2)
        if (!strcmp(children[i]->text, MERGE_KEY) && !merge(doc, map, children[i + 1]))
            return false;
    return true;
}

static const struct node *read_node(struct builder *b, unsigned depth);

static bool read_collection(struct builder *b, struct node *node, unsigned depth)
{
    const struct node *pairs[2 * DOC_MAX_KEYS];
    size_t base = b->stack.size;
    size_t weight_before = b->weight;
    node->kind = b->event.type == YAML_MAPPING_START_EVENT ? NODE_MAP : NODE_LIST;
    if (depth == DOC_MAX_DEPTH)
        return doc_fail(b->doc, node, "nested more than %d deep", DOC_MAX_DEPTH);
    for (;;) {
        if (!next_event(b))
            return false;
        if (b->event.type == YAML_MAPPING_END_EVENT || b->event.type == YAML_SEQUENCE_END_EVENT)
            break;
        const struct node *child = read_node(b, depth + 1);
        if (!child)
            return false;
        if (!buffer_append(&b->stack, &child, sizeof(struct node *)))
            return fail_no_memory(b->doc->error);
    }
    size_t count = (b->stack.size - base) / sizeof(struct node *);
    const struct node **children = count ? (const struct node **)(void *)(b->stack.data + base) : pairs;
    b->stack.size = base;
    node->weight += (uint32_t)(b->weight - weight_before);
    node->items = node->kind == NODE_MAP ? pairs : children;
    node->count = node->kind == NODE_MAP ? 0 : count;
    bool indexed = node->kind == NODE_LIST || index_keys(b->doc, node, children, count);
    node->items = arena_copy(&b->doc->nodes, node->items, node->count * sizeof(struct node *));
    return indexed && (node->items || fail_no_memory(b->doc->error));
}

static const struct node *make_node(struct builder *b, const struct node *place, unsigned depth)
{
    bool scalar = b->event.type == YAML_SCALAR_EVENT;
    const char *name =
        (const char *)(scalar ? b->event.data.scalar.anchor : b->event.data.mapping_start.anchor);
    const char *anchor = name ? arena_string(&b->doc->nodes, name, strlen(name)) : NULL;
    struct node *node = arena_copy(&b->doc->nodes, place, sizeof *place);
    if (!node || (name && !anchor)) {
        fail_no_memory(b->doc->error);
        return NULL;
    }
    bool read = scalar ? read_scalar(b, node) : read_collection(b, node, depth);
    return read && (!anchor || add_anchor(b, anchor, node)) ? node : NULL;
}

static const struct node *read_node(struct builder *b, unsigned depth)
{
    struct node place = here(b);
    bool alias = b->event.type == YAML_ALIAS_EVENT;
    const struct node *node = alias ? follow_alias(b, &place) : make_node(b, &place, depth);
    b->weight += node && (alias || node->kind == NODE_SCALAR) ? node->weight : 1;
    if (node && b->weight > DOC_MAX_NODES) {
        doc_fail(b->doc, &place,
                 "more than %d values, with aliases expanded and long ones counted by their length",
                 DOC_MAX_NODES);
        return NULL;
    }
    return node;
}

/* Reads the file's one document into doc->root. Empty documents, such as a stray --- creates, are skipped. */
static bool read_stream(struct builder *b)
{
    static const struct node nothing = {.kind = NODE_EMPTY, .line = 1, .column = 1, .text = ""};
    b->doc->root = &nothing;
    while (next_event(b)) {
        if (b->event.type == YAML_STREAM_END_EVENT)
            return true;
        if (b->event.type != YAML_DOCUMENT_START_EVENT)
            continue;
        const struct node *root = next_event(b) ? read_node(b, 0) : NULL;
        if (!root)
            return false;
        if (root->kind != NODE_EMPTY && b->doc->root != &nothing)
            return doc_fail(b->doc, root, "a second document begins here; remove the --- before it");
        if (root->kind != NODE_EMPTY)
            b->doc->root = root;
    }
    return false;
}

/*
 * Counts the %TAG directives before parsing. libyaml takes quadratic time for them, and reports none until it
 * has read them all.
 */
static bool has_too_many_tags(struct bytes text)
{
    static const char directive[] = "%TAG";
    size_t count = 0;
    for (size_t i = 0, matched = 0; i < text.size && count <= DOC_MAX_TAGS; i++) {
        if (!text.data[i]) /* skip the zero octets of UTF-16 */
            continue;
        matched = text.data[i] == (uint8_t)directive[matched] ? matched + 1 : text.data[i] == '%';
        count += !directive[matched];
        matched %= strlen(directive);
    }
    return count > DOC_MAX_TAGS;
}

bool doc_parse(struct doc *doc, struct bytes text)
{
    struct builder b = {.doc = doc, .text = text};
    if (has_too_many_tags(text))
        return doc_fail(doc, &(struct node){.line = 1, .column = 1},
                        "more than %d %%TAG directives; none is needed, so remove them", DOC_MAX_TAGS);
    if (!yaml_parser_initialize(&b.parser))
        return fail_no_memory(doc->error);
    yaml_parser_set_input_string(&b.parser, text.size ? text.data : (const uint8_t *)"", text.size);
    yaml_parser_set_encoding(&b.parser, guess_encoding(text));
    bool read = read_stream(&b);
    yaml_event_delete(&b.event);
    yaml_parser_delete(&b.parser);
    buffer_free(&b.stack);
    buffer_free(&b.anchors);
    keymap_free(&b.anchor_index);
    return read;
}

bool doc_load(struct doc *doc)
{
    struct buffer text = {0};
    bool loaded =
        file_read(doc->path, DOC_MAX_SIZE, &text, doc->error) && doc_parse(doc, buffer_bytes(&text));
    buffer_free(&text);
    return loaded;
}

void doc_free(struct doc *doc)
{
    arena_free(&doc->nodes);
}
