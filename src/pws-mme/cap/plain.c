/* This file makes the plain text that phones show: it tidies white space and replaces awkward characters. */
#include "plain.h"

#include "base/text.h"
#include "io/os/text_file.h"
#include "markup.h"

#include <string.h>

#define DEGREE_SIGN 0xb0
/* The full-width '!' of East Asian text. The full-width forms of the other ASCII characters follow it. */
#define FIRST_FULL_WIDTH 0xff01
#define LAST_FULL_WIDTH 0xff5e

/*
 * Appends a word in UTF-8, and replaces each control character from U+0080 to U+009F by the character that
 * has the same number in Windows-1252. Such control characters appear when a sender writes &#146; for an
 * apostrophe, or declares a Windows-1252 file as ISO-8859-1.
 */
static void append_word(struct buffer *out, const char *word, size_t length)
{
    for (const uint8_t *at = (const uint8_t *)word; at < (const uint8_t *)word + length; at++) {
        if (at[0] != 0xc2 || at[1] < 0x80 || at[1] > 0x9f) {
            buffer_append(out, at, 1);
            continue;
        }
        struct buffer character = {0};
        out->failed |= !buffer_append(&character, ++at, 1);
        /*
         * Windows-1252 leaves five of these numbers undefined. The conversion fails for those, and they are
         * left out.
         */
        if (text_convert(&character, "WINDOWS-1252"))
            buffer_append(out, character.data, character.size);
        buffer_free(&character);
    }
}

/* Appends the text with each run of white space reduced to one space, one line break or one empty line. */
static void append_tidied(struct buffer *out, const char *text)
{
    size_t start = out->size;
    for (size_t length; *text; text += length) {
        size_t gap = strspn(text, " \t\r\n");
        size_t breaks = 0;
        for (size_t i = 0; i < gap; i++)
            breaks += text[i] == '\n';
        text += gap;
        length = strcspn(text, " \t\r\n");
        if (length && out->size)
            buffer_append(out, breaks || out->size == start ? "\n\n" : " ",
                          breaks > 1 && out->size > start ? 2 : 1);
        append_word(out, text, length);
    }
}

void append_plain(struct buffer *out, const xmlNode *node, bool strips)
{
    struct buffer text = {0};
    markup_append_text(&text, node->children);
    if (strips)
        markup_strip_html(&text);
    append_tidied(out, buffer_text(&text));
    out->failed |= text.failed;
    buffer_free(&text);
}

/* Returns what stands for the character in GSM 7-bit, or NULL if the table has nothing for it. */
static const char *folded(uint32_t character)
{
    /* clang-format off */
    static const struct {
        uint32_t first, last;
        const char *plain;
    } folds[] = {
        /* Quotation marks */
        {0x60, 0x60, "'"}, {0xb4, 0xb4, "'"}, {0x2018, 0x201b, "'"}, {0x2032, 0x2032, "'"},
        {0xab, 0xab, "\""}, {0xbb, 0xbb, "\""}, {0x201c, 0x201f, "\""}, {0x2033, 0x2033, "\""},
        /* Spaces, and characters that have no width */
        {0xa0, 0xa0, " "}, {0x2000, 0x200a, " "}, {0x202f, 0x202f, " "}, {0x3000, 0x3000, " "},
        {0xad, 0xad, ""}, {0x200b, 0x200b, ""}, {0xfeff, 0xfeff, ""},
        /* Dashes, bullets and other punctuation */
        {0xb7, 0xb7, "-"}, {0x2010, 0x2015, "-"}, {0x2022, 0x2022, "-"}, {0x2212, 0x2212, "-"},
        {0x2026, 0x2026, "..."}, {0x3001, 0x3001, ","}, {0x3002, 0x3002, "."},
        /* Units and mathematical signs */
        {DEGREE_SIGN, DEGREE_SIGN, " "}, {0x2103, 0x2103, "C"}, {0x2109, 0x2109, "F"},
        {0x339c, 0x339c, "mm"}, {0x339d, 0x339d, "cm"}, {0x339e, 0x339e, "km"}, {0xb5, 0xb5, "u"},
        {0xb2, 0xb2, "^2"}, {0xb3, 0xb3, "^3"}, {0xb1, 0xb1, "+/-"}, {0xd7, 0xd7, "x"},
        {0x2264, 0x2264, "<="}, {0x2265, 0x2265, ">="}, {0x33a1, 0x33a1, "m^2"}, {0x2116, 0x2116, "No."},
    };
    /* clang-format on */
    for (size_t i = 0; i < ARRAY_LEN(folds); i++)
        if (character >= folds[i].first && character <= folds[i].last)
            return folds[i].plain;
    return NULL;
}

void append_folded(struct buffer *out, const char *text)
{
    for (struct bytes rest = {(const uint8_t *)text, strlen(text)}; rest.size;) {
        const char *from = (const char *)rest.data;
        uint32_t character = utf8_take(&rest);
        const char *next = (const char *)rest.data;
        if (character == DEGREE_SIGN && ((from > text && from[-1] == ' ') || strchr(" \n.,", *next)))
            continue; /* a degree sign becomes a space, which is needed only between a number and a unit */
        if (character >= FIRST_FULL_WIDTH && character <= LAST_FULL_WIDTH)
            buffer_printf(out, "%c", (int)(character - FIRST_FULL_WIDTH + '!'));
        else if (folded(character))
            buffer_printf(out, "%s", folded(character));
        else
            buffer_printf(out, "%.*s", (int)(next - from), from);
    }
}
