/*
 * This header declares a YAML document as a tree in which every value has its line and column. The
 * configuration and the scenarios are read through it.
 */
#pragma once

#include "base/buffer.h"
#include "base/parse.h"

#include <limits.h>

#define DOC_MAX_SIZE (16 * MIB)
#define DOC_MAX_DEPTH 16
/* The most %TAG directives in a file, and the most errors that are collected from it. */
#define DOC_MAX_TAGS 64
#define DOC_MAX_FAULTS 100
#define DOC_MAX_KEYS 64       /* the most keys in one mapping */
#define DOC_MAX_NODES 2000000 /* the most nodes in a document, counted with every alias expanded */

/*
 * A long value counts as one more node for each 32 octets, because every alias of it makes it be read again.
 */
#define DOC_OCTETS_PER_NODE 32

enum node_kind { NODE_EMPTY, NODE_SCALAR, NODE_LIST, NODE_MAP };

/*
 * One value. The items of a mapping alternate between keys and values, with merge keys (<<) already applied.
 */
struct node {
    enum node_kind kind;
    uint32_t line, column;
    uint32_t weight; /* how much this node counts towards DOC_MAX_NODES, with its children */
    size_t count;    /* the number of `items` */
    union {
        const char *text;
        const struct node **items;
    };
};

struct doc {
    const char *path;
    struct arena nodes;   /* holds the tree, until doc_free */
    struct arena *values; /* the caller's arena, for the values that must outlive the document */
    const struct node *root;
    const char *key; /* the key whose value is being read, which error messages name; or NULL */
    struct error *error;
    struct buffer *faults; /* if not NULL, reading continues after an error, and each error is a line here */
    size_t fault_count;
};

/*
 * These build doc->root from the file at doc->path, or from `text`. Set `path`, `values` and `error` first.
 * They return false and set the error on failure. Call doc_free in either case.
 */
bool doc_load(struct doc *doc);
bool doc_parse(struct doc *doc, struct bytes text);
void doc_free(struct doc *doc);

/*
 * doc_fail sets the error to "FILE:LINE:COLUMN: key: text", with the position of `node`. doc_locate puts the
 * same prefix before an error that is already set. Both always return false.
 */
bool doc_fail(struct doc *doc, const struct node *node, const char *format, ...) PRINTF_LIKE(3, 4);
bool doc_locate(struct doc *doc, const struct node *node);

/*
 * Moves the current error to the list doc->faults, so that one run can report several errors. Returns whether
 * to continue reading: false if there is no such list, or if it is full.
 */
bool doc_recover(struct doc *doc);

/*
 * Handles the result of reading one item in a loop. On failure it sets *sound to false, and continues only if
 * the document collects its errors. Returns whether to continue.
 */
static inline bool doc_goes_on(struct doc *doc, bool result, bool *sound)
{
    *sound &= result;
    return result || doc_recover(doc);
}

/*
 * Returns whether `text` is this key. It ignores case, and accepts the Open5GS and srsRAN spellings plmn_id
 * and addr.
 */
bool key_is(const char *text, const char *key);

/* Returns the value of a key. Returns NULL if the key is absent, or if `map` is NULL or not a mapping. */
const struct node *node_get(const struct node *map, const char *key);

/* These return a list's length and its items. They treat a single value as a list with one item. */
size_t node_count(const struct node *list);
const struct node *node_at(const struct node *list, size_t index);

/* Returns the path of a file that the document names. A relative name starts from the document's folder. */
const char *doc_path_beside(const struct doc *doc, const char *name, char path[static PATH_MAX]);
