/* This file removes markup from CAP texts: both child elements, and HTML that the sender has escaped. */
#include "markup.h"

#include <ctype.h>
#include <libxml/HTMLparser.h>
#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LONGEST_MARKUP (64 * KIB) /* a longer text is not searched for HTML, as no warning can hold it */
#define LONGEST_TAG_NAME 31

/* What an element does to the text around it. */
enum layout { UNKNOWN, INLINE, BLOCK, LINE_BREAK, HIDDEN };

static enum layout layout_of(const char *name)
{
    static const char *const names[] = {
        [INLINE] =
            " a abbr acronym b bdi bdo big button cite code del dfn em font i iframe img input ins kbd "
            "label mark nobr q s samp small span strike strong sub sup time tt u var wbr ",
        [BLOCK] = " address area article aside base blockquote body caption center col colgroup dd details "
                  "div dl dt fieldset figcaption figure footer form h1 h2 h3 h4 h5 h6 head header hr html li "
                  "link main meta nav ol p pre section summary table tbody td tfoot th thead title tr ul ",
        [LINE_BREAK] = " br ",
        [HIDDEN] = " script style ",
    };
    char word[LONGEST_TAG_NAME + sizeof "  "];
    snprintf(word, sizeof word, " %.*s ", LONGEST_TAG_NAME, name);
    for (enum layout layout = INLINE; layout <= HIDDEN; layout++)
        if (strcasestr(names[layout], word))
            return layout;
    return UNKNOWN;
}

static const char *text_in(const xmlNode *node)
{
    bool is_text = node && (node->type == XML_TEXT_NODE || node->type == XML_CDATA_SECTION_NODE);
    return is_text && node->content ? (const char *)node->content : "";
}

/* Appends what separates an element of this layout from the text before or after it. */
static void separate(struct buffer *out, enum layout layout)
{
    if (out->size && out->data[out->size - 1] != '\n' && (layout == BLOCK || layout == UNKNOWN))
        buffer_printf(out, layout == BLOCK ? "\n" : " ");
}

void markup_append_text(struct buffer *out, const xmlNode *node)
{
    for (enum layout before = INLINE; node; node = node->next) {
        enum layout layout = node->type == XML_ELEMENT_NODE ? layout_of((const char *)node->name) : INLINE;
        const char *text = text_in(node);
        buffer_printf(out, "%s", text + (before == LINE_BREAK ? strspn(text, " \t\r\n") : 0));
        before = layout;
        if (layout == LINE_BREAK)
            buffer_printf(out, "\n");
        separate(out, layout);
        if (node->type == XML_ELEMENT_NODE && layout != HIDDEN)
            markup_append_text(out, node->children);
        if (layout != UNKNOWN || !strspn(text_in(node->next), ".,;:!?)"))
            separate(out, layout);
    }
}

/*
 * Returns whether the '<' at `at` begins an HTML tag. A name that HTML does not have counts only in a closing
 * tag, in a tag that ends with "/>", or if its closing tag follows. So "<5 m", "<STOP>" and
 * "<www.example.org>" stay in the text. Microsoft Word's "<o:p>" always counts as a tag.
 */
static bool is_tag(const char *at)
{
    char closer[sizeof "</" + LONGEST_TAG_NAME];
    bool is_closer = at[1] == '/';
    const char *name = at + 1 + is_closer;
    size_t length = 0;
    while (isalnum((uint8_t)name[length]) || (name[length] && strchr(":-_", name[length])))
        length++;
    const char *end = name + strcspn(name, "<>");
    if (!isalpha((uint8_t)*name) || length > LONGEST_TAG_NAME || *end != '>' ||
        !strchr(" \t\r\n/>", name[length]) || !strncmp(name + length, "//", 2))
        return false;
    snprintf(closer, sizeof closer, "</%.*s", (int)length, name);
    return is_closer || end[-1] == '/' || layout_of(closer + 2) != UNKNOWN ||
           !strcasecmp(closer + 2, "o:p") || strstr(end, closer);
}

static bool is_entity(const char *at)
{
    size_t length = 1 + (at[1] == '#');
    while (isalnum((uint8_t)at[length]))
        length++;
    return length > 2 && at[length] == ';';
}

/* Returns the length of the comment or declaration that begins at `at`, or 0 if none begins there. */
static size_t comment_length(const char *at)
{
    static const char *const delimiters[][2] = {
        {"<!--", "-->"}, {"<!DOCTYPE", ">"}, {"<?xml", ">"}, {"<![if", "]>"}, {"<![endif", "]>"}};
    for (size_t i = 0; i < ARRAY_LEN(delimiters); i++) {
        const char *end =
            strncasecmp(at, delimiters[i][0], strlen(delimiters[i][0])) ? NULL : strstr(at, delimiters[i][1]);
        if (end)
            return (size_t)(end - at) + strlen(delimiters[i][1]);
    }
    return 0;
}

/*
 * Copies the text for the HTML parser, without its comments, and with each '<' and '&' escaped unless it
 * begins markup. Returns whether the text had any markup.
 */
static bool to_html(const char *text, struct buffer *html)
{
    bool has_markup = false;
    buffer_printf(html, "<html><body><div>");
    for (size_t comment; *text; text += GREATER(comment, 1)) {
        comment = *text == '<' ? comment_length(text) : 0;
        bool is_markup = comment || (*text == '<' && is_tag(text)) || (*text == '&' && is_entity(text));
        has_markup |= is_markup;
        if (!is_markup && (*text == '<' || *text == '&'))
            buffer_printf(html, "&#%d;", *text);
        else if (!comment)
            buffer_append(html, text, 1);
    }
    return has_markup;
}

void markup_strip_html(struct buffer *text)
{
    int options = HTML_PARSE_NONET | HTML_PARSE_NOERROR | HTML_PARSE_NOWARNING | HTML_PARSE_RECOVER;
    struct buffer html = {0};
    bool has_markup = text->size <= LONGEST_MARKUP && to_html(buffer_text(text), &html);
    htmlDocPtr document = has_markup && !html.failed
                              ? htmlReadMemory(buffer_text(&html), (int)html.size, NULL, "UTF-8", options)
                              : NULL;
    if (document) {
        buffer_clear(text);
        markup_append_text(text, xmlDocGetRootElement(document));
    }
    for (size_t i = 0; document && i + 1 < text->size; i++)
        if (!memcmp(text->data + i, "\xc2\xa0", 2)) /* &nbsp; becomes plain spaces, as it would force UCS-2 */
            memcpy(text->data + i, "  ", 2);
    text->failed |= html.failed || (has_markup && !document);
    xmlFreeDoc(document);
    buffer_free(&html);
}
