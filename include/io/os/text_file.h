/* Text files as editors and spreadsheets save them. */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Replaces the contents by their UTF-8, with a NUL after the end. `encoding` is a name that iconv knows. */
bool text_convert(struct buffer *text, const char *encoding);

/* Turns UTF-16 into UTF-8, and drops a byte order mark. `stated` says whether there was either. */
bool text_to_utf8(struct buffer *text, bool *stated, struct error *error);
