/* XML from outside, through libxml2: bounded, with no DOCTYPE, and with nothing fetched. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <libxml/tree.h>

/* May change `file`. The caller frees the result. */
xmlDoc *xml_parse(struct buffer *file, struct error *error);

/* By the local name, in any letter case. */
bool xml_is(const xmlNode *node, const char *name);
const xmlNode *xml_next(const xmlNode *from, const char *name);

#define XML_EACH(child, parent, name)                                                                        \
    for (const xmlNode *(child) = xml_next((parent)->children, name); (child);                               \
         (child) = xml_next((child)->next, name))
