/* This file reads a YAML mapping into a struct, following a table of the allowed keys. */
#include "io/yaml/schema.h"

#include <stdio.h>
#include <string.h>

static const char *const kind_names[] = {"nothing", "a single value", "a list", "a mapping"};

static const struct key *find_key(const struct key *keys, const char *text)
{
    while (keys->name && !key_is(text, keys->name))
        keys++;
    return keys;
}

static bool read_pair(struct doc *doc, const struct node *map, size_t index, const struct key *keys,
                      void *target)
{
    const struct node *name = map->items[index];
    const struct node *value = map->items[index + 1];
    const struct key *key = find_key(keys, name->text);
    if (!key->name)
        return fail_unknown(doc->error, "key", name->text, &keys->name, sizeof *keys) ||
               doc_locate(doc, name);
    if (node_get(map, key->name) != value)
        return doc_fail(doc, name, "'%s' is given twice, in two spellings; keep one", key->name);
    const char *outer = doc->key;
    doc->key = key->name;
    bool read = key->read(doc, value, key, MEMBER_AT(target, key->offset));
    doc->key = outer;
    return read;
}

bool read_keys(struct doc *doc, const struct node *map, const struct key *keys, void *target)
{
    if (map->kind != NODE_MAP && map->kind != NODE_EMPTY)
        return doc_fail(doc, map, "found %s; give keys with values, as in '%s: ...'", kind_names[map->kind],
                        keys->name);
    bool sound = true;
    /*
     * If a key is unknown, missing keys are not reported, because the unknown key is probably a misspelling.
     */
    bool misspelt = false;
    for (size_t i = 0; map->kind == NODE_MAP && i < map->count; i += 2) {
        misspelt |= !find_key(keys, map->items[i]->text)->name;
        if (!doc_goes_on(doc, read_pair(doc, map, i, keys, target), &sound))
            return false;
    }
    char more[200] = "";
    const char *missing = NULL;
    for (const struct key *key = keys; !misspelt && key->name; key++) {
        if (!key->required || node_get(map, key->name))
            continue;
        if (missing)
            snprintf(more + strlen(more), sizeof more - strlen(more), ", and '%s'", key->name);
        else
            missing = key->name;
    }
    return missing ? doc_fail(doc, map, "the key '%s' is missing; add it%s", missing, more) : sound;
}

const char *scalar_text(struct doc *doc, const struct node *node)
{
    if (node->kind == NODE_SCALAR)
        return node->text;
    doc_fail(doc, node, "found %s; give a single value", kind_names[node->kind]);
    return NULL;
}

void *list_room(struct doc *doc, const struct node *list, const struct key *key, size_t item_size)
{
    size_t count = node_count(list);
    if (count < key->min || count > key->max) {
        doc_fail(doc, list, "%zu entries; give %u to %u", count, key->min, key->max);
        return NULL;
    }
    void *room = arena_array(doc->values, count, item_size);
    if (!room)
        fail_no_memory(doc->error);
    return room;
}

bool read_number(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char *text = scalar_text(doc, node);
    return text && (parse_number(text, key->min, key->max, member, doc->error) || doc_locate(doc, node));
}

bool read_bool(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char *text = scalar_text(doc, node);
    return text && (parse_bool(text, member, doc->error) || doc_locate(doc, node));
}

bool read_word(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char *text = scalar_text(doc, node);
    return text && (parse_word(text, key->detail, member, doc->error) || doc_locate(doc, node));
}

bool read_string(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    const char *text = scalar_text(doc, node);
    if (!text)
        return false;
    size_t length = strlen(text);
    if (length < key->min || length > key->max)
        return doc_fail(doc, node, "%zu characters; give %u to %u", length, key->min, key->max);
    const char **string = member;
    *string = arena_string(doc->values, text, length);
    return *string || fail_no_memory(doc->error);
}

bool read_section(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    return read_keys(doc, node, key->detail, member);
}

bool read_optional_section(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    *(bool *)member = true;
    return read_section(doc, node, key, member);
}
