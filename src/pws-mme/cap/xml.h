/* This header declares the parser for untrusted XML, which refuses a DOCTYPE and never fetches anything. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <libxml/tree.h>

/* Parses `file`, whose contents it may change. Returns a document for xmlFreeDoc, or NULL on failure. */
xmlDoc *xml_parse(struct buffer *file, struct error *error);

/*
 * Returns the length of the element's namespace prefix, such as "cap" in <cap:alert>, if the file does not
 * declare that prefix. Otherwise returns 0.
 */
size_t xml_undeclared_prefix(const xmlNode *element);

/* Returns whether the node is an element with this name. Letter case and namespace are ignored. */
bool xml_is(const xmlNode *node, const char *name);

/* Returns the first element with this name among `from` and its later siblings, or NULL. */
const xmlNode *xml_next(const xmlNode *from, const char *name);

/* Loops over the children of `parent` that have this name. */
#define XML_EACH(child, parent, name)                                                                        \
    for (const xmlNode *(child) = xml_next((parent)->children, name); (child);                               \
         (child) = xml_next((child)->next, name))
