/* This header declares how a YAML mapping is read into a struct, following a table of the allowed keys. */
#pragma once

#include "io/yaml/doc.h"

struct key;

/* Stores the value `node` in `member`. Returns false and sets doc->error if the value is not valid. */
typedef bool key_reader(struct doc *doc, const struct node *node, const struct key *key, void *member);

/* One allowed key. A table of keys ends with an entry whose name is NULL. */
struct key {
    const char *name;
    key_reader *read;
    size_t offset;      /* where in the target struct the value is stored */
    uint32_t min, max;  /* the range of a number, or of the length of a string or a list */
    const void *detail; /* extra data for the reader, as described with each reader */
    bool required;
};

/*
 * Reads a mapping into `target`. An empty node counts as an empty mapping. Returns false and sets doc->error
 * for a bad value, a missing required key, or an unknown key; in the last case it suggests a similar key.
 */
bool read_keys(struct doc *doc, const struct node *map, const struct key *keys, void *target);

/* Returns the text of a single value. For any other node, returns NULL and sets doc->error. */
const char *scalar_text(struct doc *doc, const struct node *node);

/*
 * Allocates a zeroed array in doc->values, with an element for each item of `list`. Returns NULL and sets
 * doc->error if the number of items is outside the key's min and max, or memory runs out.
 */
void *list_room(struct doc *doc, const struct node *list, const struct key *key, size_t item_size);

key_reader read_number;           /* stores a uint32_t from min to max */
key_reader read_bool;             /* stores a bool */
key_reader read_word;             /* stores the uint32_t value of a name; `detail` is the struct word table */
key_reader read_string;           /* stores a const char *, of min to max octets */
key_reader read_section;          /* fills a nested struct; `detail` is its table of keys */
key_reader read_optional_section; /* like read_section, and sets the bool that is the struct's first member */
