/* The text of an element, as a phone should show it. */
#pragma once

#include "base/buffer.h"

#include <libxml/tree.h>

/* Appends it on a line of its own, without indentation. With `strips`, HTML becomes line breaks and plain
 * text. */
void append_plain(struct buffer *out, const xmlNode *node, bool strips);

/* Appends the text with typographic punctuation replaced by that of the GSM alphabet. */
void append_folded(struct buffer *out, const char *text);
