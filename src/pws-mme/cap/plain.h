/* This header declares the conversion of an XML element's contents into the plain text that a phone shows. */
#pragma once

#include "base/buffer.h"

#include <libxml/tree.h>

/*
 * Appends the element's text without indentation, on a new line if `out` is not empty. If `strips` is true,
 * HTML that was escaped inside the text, such as "&lt;br&gt;", is converted to plain text too. If memory runs
 * out, it sets out->failed.
 */
void append_plain(struct buffer *out, const xmlNode *node, bool strips);

/* Appends the text, with typographic punctuation and signs replaced by characters of GSM 7-bit. */
void append_folded(struct buffer *out, const char *text);
