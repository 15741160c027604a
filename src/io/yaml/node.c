/* Looking into the tree, and saying where in the file something is wrong. */
#include "io/yaml/doc.h"

#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

bool doc_locate(struct doc *doc, const struct node *node)
{
    return fail_within(doc->error, "%s:%u:%u: %.60s%s", doc->path, node->line, node->column,
                       doc->key ? doc->key : "", doc->key ? ": " : "");
}

bool doc_fail(struct doc *doc, const struct node *node, const char *format, ...)
{
    va_list args;
    va_start(args, format);
    vsnprintf(doc->error->text, sizeof doc->error->text, format, args);
    va_end(args);
    return doc_locate(doc, node);
}

const struct node *node_get(const struct node *map, const char *key)
{
    for (size_t i = 0; map && map->kind == NODE_MAP && i < map->count; i += 2)
        if (!strcasecmp(map->items[i]->text, key))
            return map->items[i + 1];
    return NULL;
}

size_t node_count(const struct node *list)
{
    return list->kind == NODE_LIST ? list->count : list->kind != NODE_EMPTY;
}

const struct node *node_at(const struct node *list, size_t index)
{
    return list->kind == NODE_LIST ? list->items[index] : list;
}
