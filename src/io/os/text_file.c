/* This file converts text files to UTF-8. */
#include "io/os/text_file.h"

#include <iconv.h>
#include <string.h>

bool text_convert(struct buffer *text, const char *encoding)
{
    struct buffer utf8 = {0};
    iconv_t converter = iconv_open("UTF-8", encoding);
    if ((intptr_t)converter == -1)
        return false;
    char *in = (char *)text->data;
    size_t in_left = text->size;
    size_t room = 3 * text->size;
    char *out = (char *)buffer_reserve(&utf8, room + 1);
    bool converted = out && iconv(converter, &in, &in_left, &out, &room) != (size_t)-1;
    iconv_close(converter);
    if (converted)
        *out = '\0';
    utf8.size = converted ? 3 * text->size - room : 0;
    buffer_free(text);
    *text = utf8;
    return converted;
}

/*
 * Returns iconv's name for the text's encoding if that is UTF-16, and otherwise NULL. A text with no byte
 * order mark is taken as UTF-16 if exactly one of its first two octets is zero, as for an ASCII character.
 */
static const char *utf16_of(struct bytes text)
{
    if (text.size < 2)
        return NULL;
    if (!memcmp(text.data, "\xff\xfe", 2) || !memcmp(text.data, "\xfe\xff", 2))
        return "UTF-16";
    if (!text.data[0] == !text.data[1])
        return NULL;
    return text.data[0] ? "UTF-16LE" : "UTF-16BE";
}

bool text_to_utf8(struct buffer *text, bool *stated, struct error *error)
{
    const char *utf16 = utf16_of(buffer_bytes(text));
    if ((utf16 && !text_convert(text, utf16)) || (text->size && memchr(text->data, '\0', text->size)))
        return fail(error, "this is not text; save it as UTF-8");
    bool marked = text->size >= 3 && !memcmp(text->data, "\xef\xbb\xbf", 3);
    if (marked)
        buffer_drain(text, 3);
    *stated = utf16 || marked;
    return true;
}
