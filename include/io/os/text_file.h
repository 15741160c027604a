/*
 * These functions convert text files to UTF-8 from the encodings in which editors and spreadsheets save them.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

/* Converts the text from an encoding that iconv knows to UTF-8, with a NUL after it. False on failure. */
bool text_convert(struct buffer *text, const char *encoding);

/*
 * Converts UTF-16 to UTF-8, and removes a byte order mark. Sets `stated` if it found either, since the file
 * has then declared its encoding. Fails if the contents are not text.
 */
bool text_to_utf8(struct buffer *text, bool *stated, struct error *error);
