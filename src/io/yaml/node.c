/* This file looks up values in a YAML tree, and reports errors with their line and column. */
#include "base/text.h"
#include "io/yaml/doc.h"

#include <stdarg.h>
#include <stdio.h>
#include <string.h>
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

bool doc_recover(struct doc *doc)
{
    char line[2 * sizeof doc->error->text];
    if (doc->faults && *doc->error->text) {
        buffer_printf(doc->faults, "%s\n", text_escape(line, sizeof line, doc->error->text));
        *doc->error->text = '\0';
        if (++doc->fault_count == DOC_MAX_FAULTS)
            buffer_printf(doc->faults, "%s: that is %d faults, and reading stops here\n",
                          text_escape(line, sizeof line, doc->path), DOC_MAX_FAULTS);
    }
    return doc->faults && doc->fault_count < DOC_MAX_FAULTS;
}

bool key_is(const char *text, const char *key)
{
    static const char *const spellings[][2] = {{"plmn_id", "plmn"}, {"addr", "address"}};
    for (size_t i = 0; i < ARRAY_LEN(spellings); i++)
        if (!strcasecmp(text, spellings[i][0]))
            text = spellings[i][1];
    return !strcasecmp(text, key);
}

const struct node *node_get(const struct node *map, const char *key)
{
    for (size_t i = 0; map && map->kind == NODE_MAP && i < map->count; i += 2)
        if (key_is(map->items[i]->text, key))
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

const char *doc_path_beside(const struct doc *doc, const char *name, char path[static PATH_MAX])
{
    const char *slash = strrchr(doc->path, '/');
    if (name[0] == '/')
        return name;
    snprintf(path, PATH_MAX, "%.*s%s", slash ? (int)(slash - doc->path + 1) : 2, slash ? doc->path : "./",
             name);
    return path;
}
