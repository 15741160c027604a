/*
 * These functions convert text files to UTF-8 from the encodings in which editors and spreadsheets save them.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Converts the text from an encoding that iconv knows to UTF-8, with a NUL after it. False on failure. */
bool text_convert(struct buffer *text, const char *encoding);

/*
 * Converts a file's contents to UTF-8 if they are UTF-16, and removes a byte order mark. Sets `stated` if it
 * found either, since the encoding is then known. Returns false and sets `error` if the contents are not
 * text.
 */
bool text_to_utf8(struct buffer *text, bool *stated, struct error *error);
