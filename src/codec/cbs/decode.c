/* This file decodes cell broadcast pages into the text that a phone would show. */
#include "codec/cbs/text.h"

#include "alphabet.h"
#include "base/text.h"

#include <ctype.h>
#include <string.h>

const char *cbs_fault(struct bytes contents)
{
    if (!contents.size || contents.data[0] < 1 || contents.data[0] > CBS_MAX_PAGES)
        return "the first octet is not a page count of 1 to 15";
    if (contents.size < 1 + (size_t)contents.data[0] * CBS_PAGE_SIZE)
        return "they are shorter than their page count says";
    for (size_t page = 1; page <= contents.data[0]; page++)
        if (contents.data[page * CBS_PAGE_SIZE] > CBS_PAGE_TEXT)
            return "a page claims more than 82 octets";
    return NULL;
}

static void append(struct buffer *text, uint32_t character)
{
    char octets[4];
    buffer_append(text, octets, utf8_put(octets, character ? character : REPLACEMENT_CHARACTER));
}

/*
 * Reads the language code from the first two septets of a page. Leaves `language` unchanged unless both are
 * letters.
 */
static void read_language(const uint8_t *page, char language[static 3])
{
    char code[3] = {(char)septet_get(page, 0), (char)septet_get(page, 1), '\0'};
    if (isalpha(code[0]) && isalpha(code[1]))
        memcpy(language, code, sizeof code);
}

static void decode_gsm(const uint8_t *page, size_t first, size_t octets, struct buffer *text)
{
    size_t end = octets * 8 / 7;
    while (end > first && septet_get(page, end - 1) == '\r')
        end--;
    for (size_t i = first; i < end; i++) {
        bool escaped = septet_get(page, i) == GSM_ESCAPE && i + 1 < end;
        i += escaped;
        append(text, gsm_decode(septet_get(page, i), escaped));
    }
}

static uint32_t unit_at(const uint8_t *page, size_t index)
{
    return (uint32_t)page[2 * index] << 8 | page[2 * index + 1];
}

/*
 * Appends the text of one UCS-2 page. Like Android, it reads the page as UTF-16, and obeys a byte order mark.
 */
static void decode_ucs2(const uint8_t *sent, size_t first, size_t octets, struct buffer *text)
{
    uint8_t page[CBS_PAGE_TEXT];
    size_t end = octets / 2;
    bool swapped = unit_at(sent, first) == 0xfffe;
    for (size_t i = 0; i < sizeof page; i++)
        page[i] = sent[i ^ swapped];
    first += unit_at(page, first) == 0xfeff;
    while (end > first && (unit_at(page, end - 1) == '\r' || !unit_at(page, end - 1)))
        end--;
    for (size_t i = first; i < end; i++) {
        uint32_t unit = unit_at(page, i);
        if (unit >> 10 == 0xd800 >> 10 && i + 1 < end && unit_at(page, i + 1) >> 10 == 0xdc00 >> 10)
            append(text, 0x10000 + ((unit & 0x3ff) << 10 | (unit_at(page, ++i) & 0x3ff)));
        else
            append(text, unit >> 11 == 0xd800 >> 11 ? REPLACEMENT_CHARACTER : unit);
    }
}

/*
 * Appends a page of 8-bit data, which has no stated alphabet. Fails unless it is all printable ASCII or line
 * ends.
 */
static bool decode_ascii(const uint8_t *page, size_t octets, struct buffer *text)
{
    while (octets && page[octets - 1] == '\r')
        octets--;
    for (size_t i = 0; i < octets; i++)
        if ((page[i] < ' ' && page[i] != '\n' && page[i] != '\r') || page[i] > '~')
            return false;
    return buffer_append(text, page, octets);
}

bool cbs_decode(uint8_t dcs, struct bytes contents, struct buffer *text, char language[static 3])
{
    bool prefixed = dcs == DCS_GSM_WITH_LANGUAGE || dcs == DCS_UCS2_WITH_LANGUAGE;
    memccpy(language, dcs_language(dcs), '\0', 3);
    if (cbs_fault(contents))
        return false;
    if (prefixed)
        read_language(contents.data + 1, language);
    for (size_t i = 0; i < contents.data[0]; i++) {
        const uint8_t *page = contents.data + 1 + i * CBS_PAGE_SIZE;
        if (dcs >> 4 == 0x9 || dcs >> 4 == 0xe || (dcs & 0xe0) == 0x60)
            return false; /* these schemes mean a user data header, WAP or compressed text */
        if (dcs_alphabet(dcs) == ALPHABET_GSM)
            decode_gsm(page, prefixed ? 3 : 0, page[CBS_PAGE_TEXT], text);
        else if (dcs_alphabet(dcs) == ALPHABET_UCS2)
            decode_ucs2(page, prefixed, page[CBS_PAGE_TEXT], text);
        else if (!decode_ascii(page, page[CBS_PAGE_TEXT], text))
            return false;
    }
    return buffer_printf(text, "%s", "") && !text->failed;
}

const char *cbs_doubt(uint8_t dcs, struct bytes contents)
{
    struct buffer text = {0};
    char language[3];
    bool shown = cbs_decode(dcs, contents, &text, language);
    buffer_free(&text);
    if (!shown)
        return "phones will show nothing: the contents are not cell broadcast pages of text in their DCS";
    for (size_t i = 0;
         (dcs == DCS_GSM_WITH_LANGUAGE || dcs == DCS_UCS2_WITH_LANGUAGE) && i < contents.data[0]; i++) {
        *language = '\0';
        read_language(contents.data + 1 + i * CBS_PAGE_SIZE, language);
        if (!*language)
            return "phones will drop the start of a page: in this DCS it must be a language, and it is not";
    }
    return NULL;
}
