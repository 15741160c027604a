/* A YAML file as a tree that remembers where each value stood. For the configuration and for scenarios. */
#pragma once

#include "base/buffer.h"
#include "base/parse.h"

#include <limits.h>

#define DOC_MAX_SIZE (16 * MIB)
#define DOC_MAX_DEPTH 16
#define DOC_MAX_TAGS 64
#define DOC_MAX_FAULTS 100
#define DOC_MAX_KEYS 64       /* in one mapping */
#define DOC_MAX_NODES 2000000 /* with every alias expanded */

#define DOC_OCTETS_PER_NODE 32 /* a long value counts as several, since each alias has it read again */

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
    struct buffer *faults; /* optional: reading goes on after a fault, and each is a line here */
    size_t fault_count;
};

/* The caller has set path, values and error, and calls doc_free whatever the result. */
bool doc_load(struct doc *doc);
bool doc_parse(struct doc *doc, struct bytes text);
void doc_free(struct doc *doc);

/* "FILE:LINE:COLUMN: key: text". doc_locate puts the place before an error already set. Both return false. */
bool doc_fail(struct doc *doc, const struct node *node, const char *format, ...) PRINTF_LIKE(3, 4);
bool doc_locate(struct doc *doc, const struct node *node);

/* After a failure: moves the error to doc->faults, and says whether to read on. */
bool doc_recover(struct doc *doc);

/* For loops: takes the result of one step into `sound`, and says whether to take the next. */
static inline bool doc_goes_on(struct doc *doc, bool result, bool *sound)
{
    *sound &= result;
    return result || doc_recover(doc);
}

/* In any letter case, or as Open5GS and srsRAN spell it. */
bool key_is(const char *text, const char *key);

/* The value of a key, or NULL. */
const struct node *node_get(const struct node *map, const char *key);

/* Where a list is wanted, one value stands for a list of one. */
size_t node_count(const struct node *list);
const struct node *node_at(const struct node *list, size_t index);

/* A file that the document names lies beside it. */
const char *doc_path_beside(const struct doc *doc, const char *name, char path[static PATH_MAX]);
