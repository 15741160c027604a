/* This file makes plain text for phones: it tidies white space, removes HTML, and replaces punctuation. */
#include "plain.h"

#include "base/text.h"

#include <ctype.h>
#include <libxml/HTMLparser.h>
#include <stdio.h>
#include <string.h>

#define LONGEST_MARKUP (64 * KIB) /* a longer text is not searched for HTML, as it could never be sent */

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
        buffer_append(out, text, length);
    }
}

static bool ends_a_line(const struct buffer *out)
{
    return !out->size || out->data[out->size - 1] == '\n';
}

static void append_nodes(struct buffer *out, const xmlNode *node)
{
    for (bool after_break = false; node; node = node->next) {
        const htmlElemDesc *element = node->type == XML_ELEMENT_NODE ? htmlTagLookup(node->name) : NULL;
        const char *name = element ? element->name : "";
        const char *text = (const char *)node->content;
        bool is_block = element && !element->isinline;
        if ((node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE) && text)
            buffer_printf(out, "%s", text + (after_break ? strspn(text, " \t\r\n") : 0));
        after_break = !strcmp(name, "br");
        if (after_break || (is_block && !ends_a_line(out)))
            buffer_printf(out, "\n");
        if (node->type == XML_ELEMENT_NODE && strcmp(name, "script") != 0 && strcmp(name, "style") != 0)
            append_nodes(out, node->children);
        if (is_block && !ends_a_line(out))
            buffer_printf(out, "\n");
    }
}

/* Only what HTML has counts, so that "<5 m" and "<www.example.org>" stay as they are. */
static bool is_tag(const char *text)
{
    char name[16];
    text += 1 + (text[1] == '/');
    size_t length = 0;
    while (isalnum((uint8_t)text[length]))
        length++;
    snprintf(name, sizeof name, "%.*s", (int)LESSER(length, sizeof name), text);
    return text[length] && strchr(" \n/>", text[length]) && text[strcspn(text, "<>")] == '>' &&
           htmlTagLookup((const xmlChar *)name);
}

static bool is_entity(const char *text)
{
    size_t length = 1 + (text[1] == '#');
    while (isalnum((uint8_t)text[length]))
        length++;
    return length > 2 && text[length] == ';';
}

static void strip_markup(struct buffer *text)
{
    struct buffer html = {0};
    bool has_markup = false;
    buffer_printf(&html, "<html><body><div>");
    for (const char *at = buffer_text(text); *at && text->size <= LONGEST_MARKUP; at++) {
        bool is_markup = (*at == '<' && is_tag(at)) || (*at == '&' && is_entity(at));
        has_markup |= is_markup;
        if (!is_markup && (*at == '<' || *at == '&'))
            buffer_printf(&html, "&#%d;", *at);
        else
            buffer_append(&html, at, 1);
    }
    htmlDocPtr document = has_markup && !html.failed
                              ? htmlReadMemory(buffer_text(&html), (int)html.size, NULL, "UTF-8",
                                               HTML_PARSE_NONET | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING |
                                                   HTML_PARSE_RECOVER)
                              : NULL;
    if (document) {
        buffer_clear(text);
        append_nodes(text, xmlDocGetRootElement(document));
    }
    for (size_t i = 0; document && i + 1 < text->size; i++)
        if (!memcmp(text->data + i, "\xc2\xa0", 2)) /* &nbsp;, which would force UCS-2 */
            memcpy(text->data + i, "  ", 2);
    text->failed |= html.failed || (has_markup && !document);
    xmlFreeDoc(document);
    buffer_free(&html);
}

void append_plain(struct buffer *out, const xmlNode *node, bool strips)
{
    struct buffer text = {0};
    append_nodes(&text, node->children);
    if (strips)
        strip_markup(&text);
    append_tidied(out, buffer_text(&text));
    out->failed |= text.failed;
    buffer_free(&text);
}

void append_folded(struct buffer *out, const char *text)
{
    static const struct {
        uint32_t first, last;
        const char *plain;
    } folds[] = {
        {0x60, 0x60, "'"},       {0xa0, 0xa0, " "},     {0xab, 0xab, "\""},     {0xad, 0xad, ""},
        {0xb4, 0xb4, "'"},       {0xbb, 0xbb, "\""},    {0x2000, 0x200a, " "},  {0x200b, 0x200b, ""},
        {0x2010, 0x2015, "-"},   {0x2018, 0x201b, "'"}, {0x201c, 0x201f, "\""}, {0x2022, 0x2022, "-"},
        {0x2026, 0x2026, "..."}, {0x202f, 0x202f, " "}, {0x2212, 0x2212, "-"},
    };
    for (struct bytes rest = {(const uint8_t *)text, strlen(text)}; rest.size;) {
        const uint8_t *from = rest.data;
        uint32_t character = utf8_take(&rest);
        size_t i = 0;
        while (i < ARRAY_LEN(folds) && (character < folds[i].first || character > folds[i].last))
            i++;
        if (i < ARRAY_LEN(folds))
            buffer_printf(out, "%s", folds[i].plain);
        else
            buffer_printf(out, "%.*s", (int)(rest.data - from), (const char *)from);
    }
}
