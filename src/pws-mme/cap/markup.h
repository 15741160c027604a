/* This header declares the removal of XML elements and of HTML from the texts of a CAP alert. */
#pragma once

#include "base/buffer.h"

#include <libxml/tree.h>

/*
 * Appends the text of `node`, of its later siblings and of their descendants. HTML's block elements become
 * line breaks. An element that HTML does not have becomes a space, so that words do not run together.
 */
void markup_append_text(struct buffer *out, const xmlNode *node);

/* Replaces a text that contains HTML by its plain text. If memory runs out, it sets text->failed. */
void markup_strip_html(struct buffer *text);
