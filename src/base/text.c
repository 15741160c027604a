/* This file reads and writes UTF-8, and escapes text that came from a peer or a file. */
#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

#define LONGEST_WORD 48

static size_t sequence_length(uint8_t lead)
{
    if (lead < 0x80)
        return 1;
    if (lead < 0xc0 || lead >= 0xf8)
        return 0;
    return lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
}

static uint32_t decode_sequence(const uint8_t *octets, size_t length)
{
    static const uint32_t least[] = {0, 0, 0x80, 0x800, 0x10000};
    uint32_t character = length == 1 ? octets[0] : octets[0] & (0x7fU >> length);
    for (size_t i = 1; i < length; i++) {
        if ((octets[i] & 0xc0) != 0x80)
            return UTF8_INVALID;
        character = character << 6 | (octets[i] & 0x3fU);
    }
    bool surrogate = character >= 0xd800 && character <= 0xdfff;
    return character < least[length] || character > 0x10ffff || surrogate ? UTF8_INVALID : character;
}

uint32_t utf8_take(struct bytes *text)
{
    size_t length = sequence_length(text->data[0]);
    uint32_t character = length && length <= text->size ? decode_sequence(text->data, length) : UTF8_INVALID;
    if (character == UTF8_INVALID)
        length = 1;
    text->data += length;
    text->size -= length;
    return character;
}

size_t utf8_put(char *out, uint32_t character)
{
    static const uint8_t leads[] = {0, 0, 0xc0, 0xe0, 0xf0};
    size_t length = 1U + (character >= 0x80) + (character >= 0x800) + (character >= 0x10000);
    for (size_t i = length - 1; i > 0; i--, character >>= 6)
        out[i] = (char)(0x80 | (character & 0x3f));
    out[0] = (char)(leads[length] | character);
    return length;
}

/* Returns whether the character is a line separator, a direction control or a noncharacter. */
static bool steers_layout(uint32_t character)
{
    return (character >= 0x2028 && character <= 0x202e) || (character >= 0x2066 && character <= 0x2069) ||
           character == 0xfffe || character == 0xffff;
}

static size_t spell(char out[static 8], uint32_t character, uint8_t first_octet)
{
    if (character == UTF8_INVALID)
        return (size_t)snprintf(out, 8, "\\x%02x", first_octet);
    if (character == '\n')
        return (size_t)snprintf(out, 8, "\\n");
    if (character < 0x20 || (character >= 0x7f && character < 0xa0))
        return (size_t)snprintf(out, 8, "\\x%02x", character);
    if (steers_layout(character))
        return (size_t)snprintf(out, 8, "\\u%04x", character);
    return utf8_put(out, character);
}

char *text_escape(char *out, size_t size, const char *text)
{
    size_t used = 0;
    /* Copy leading printable ASCII without decoding it, because most texts have nothing else. */
    while (used + 1 < size && text[used] >= ' ' && text[used] <= '~') {
        out[used] = text[used];
        used++;
    }
    struct bytes rest = {(const uint8_t *)text + used, strlen(text + used)};
    while (rest.size) {
        char piece[8];
        uint8_t first_octet = rest.data[0];
        size_t length = spell(piece, utf8_take(&rest), first_octet);
        if (used + length >= size)
            break;
        memcpy(out + used, piece, length);
        used += length;
    }
    out[used] = '\0';
    return out;
}

size_t text_distance(const char *a, const char *b)
{
    size_t a_length = strnlen(a, LONGEST_WORD);
    size_t b_length = strnlen(b, LONGEST_WORD);
    size_t row[LONGEST_WORD + 1];
    for (size_t j = 0; j <= b_length; j++)
        row[j] = j;
    for (size_t i = 0; i < a_length; i++) {
        size_t diagonal = row[0]++;
        for (size_t j = 0; j < b_length; j++) {
            size_t replace = diagonal + (tolower((uint8_t)a[i]) != tolower((uint8_t)b[j]));
            size_t insert_or_delete = LESSER(row[j], row[j + 1]) + 1;
            diagonal = row[j + 1];
            row[j + 1] = LESSER(replace, insert_or_delete);
        }
    }
    return row[b_length];
}

uint64_t text_hash(const char *text)
{
    uint64_t hash = 0xcbf29ce484222325U;
    while (*text)
        hash = (hash ^ (uint8_t)*text++) * 0x100000001b3U;
    return hash;
}
