/* Reading a mapping into a struct, by a table of its keys. */
#pragma once

#include "io/yaml/doc.h"

struct key;
typedef bool key_reader(struct doc *doc, const struct node *node, const struct key *key, void *member);

/* Tables of keys end with a NULL name. */
struct key {
    const char *name;
    key_reader *read;
    size_t offset;
    uint32_t min, max;
    const void *detail;
    bool required;
};

/* Unknown keys are refused, with a suggestion. An empty node is an empty mapping. */
bool read_keys(struct doc *doc, const struct node *map, const struct key *keys, void *target);

/* The text of a scalar; NULL, with the error set, for anything else. */
const char *scalar_text(struct doc *doc, const struct node *node);

/* Zeroed room for a list's items, whose count must be within the key's min and max. */
void *list_room(struct doc *doc, const struct node *list, const struct key *key, size_t item_size);

key_reader read_number;           /* uint32_t from min to max */
key_reader read_bool;             /* bool */
key_reader read_word;             /* uint32_t; detail is the words */
key_reader read_string;           /* const char *, of min to max octets */
key_reader read_section;          /* a struct; detail is its keys */
key_reader read_optional_section; /* the same, and sets the bool that the struct begins with */
