/* A YAML file as a tree that remembers where each value stood. For the configuration and for scenarios. */
#pragma once

#include "base/parse.h"

#define DOC_MAX_SIZE (16 * MIB)
#define DOC_MAX_DEPTH 16
#define DOC_MAX_TAGS 64
#define DOC_MAX_KEYS 64       /* in one mapping */
#define DOC_MAX_NODES 2000000 /* with every alias expanded */

enum node_kind { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP };

/* A mapping's items are its keys and values in turn, with merge keys already applied. */
struct node {
    enum node_kind kind;
    uint32_t line, column;
    uint32_t weight; /* how many nodes it expands to */
    size_t count;
    union {
        const char *text;
        const struct node **items;
    };
};

struct doc {
    const char *path;
    struct arena nodes;
    struct arena *values; /* for what readers keep */
    const struct node *root;
    const char *key; /* the one being read, for messages */
    struct error *error;
};

/* The caller has set path, values and error, and calls doc_free whatever the result. */
bool doc_load(struct doc *doc);
bool doc_parse(struct doc *doc, struct bytes text);
void doc_free(struct doc *doc);

/* "FILE:LINE:COLUMN: key: text". doc_locate puts the place before an error already set. Both return false. */
bool doc_fail(struct doc *doc, const struct node *node, const char *format, ...) PRINTF_LIKE(3, 4);
bool doc_locate(struct doc *doc, const struct node *node);

/* The value of a key in any letter case, or NULL. */
const struct node *node_get(const struct node *map, const char *key);

/* Where a list is wanted, one value stands for a list of one. */
size_t node_count(const struct node *list);
const struct node *node_at(const struct node *list, size_t index);
