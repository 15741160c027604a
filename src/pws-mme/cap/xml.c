/* This file parses untrusted XML with libxml2, and enforces the limits of cap.h on it. */
#include "xml.h"

#include "cap.h"
#include "io/os/text_file.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <string.h>
#include <strings.h>

static void refuse(xmlParserCtxt *parser, const char *why)
{
    parser->_private = (void *)why;
    xmlStopParser(parser);
}

static void on_doctype(void *parser, const xmlChar *name, const xmlChar *external, const xmlChar *system)
{
    refuse(parser, "it has a DOCTYPE, which CAP has no use for; remove it");
}

static void on_element(void *context, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri,
                       int namespace_count, const xmlChar **namespaces, int attribute_count, int defaulted,
                       const xmlChar **attributes)
{
    xmlParserCtxt *parser = context;
    if (parser->nameNr >= CAP_MAX_DEPTH)
        refuse(parser, "its elements are nested more than 64 deep");
    else
        xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces, attribute_count,
                              defaulted, attributes);
}

/*
 * Counts the tags and the attributes before parsing, and fails if there are too many. libxml2's time grows
 * with the square of the number of attributes in one element.
 */
static bool is_bounded(struct bytes text, struct error *error)
{
    size_t tags = 0;
    size_t attributes = 0;
    uint8_t last = 0; /* the last octet that was not white space */
    for (size_t i = 0; i < text.size; i++) {
        uint8_t octet = text.data[i];
        tags += octet == '<';
        attributes = octet == '<' ? 0 : attributes + (last == '=' && (octet == '"' || octet == '\''));
        last = octet > ' ' ? octet : last;
        if (tags > CAP_MAX_TAGS || attributes > CAP_MAX_ATTRIBUTES)
            return fail(error, "it has more than %d tags, or an element with more than %d attributes",
                        CAP_MAX_TAGS, CAP_MAX_ATTRIBUTES);
    }
    return true;
}

static void ignore_message(void *context, const char *format, ...)
{
}

xmlDoc *xml_parse(struct buffer *file, struct error *error)
{
    /* A byte order mark or UTF-16 overrides the XML declaration, which editors often leave out of date. */
    bool is_utf8 = false;
    if (!text_to_utf8(file, &is_utf8, error) || !is_bounded(buffer_bytes(file), error))
        return NULL;
    xmlParserCtxt *parser = xmlNewParserCtxt();
    if (!parser) {
        fail_no_memory(error);
        return NULL;
    }
    while (file->size && file->data[0] <= ' ')
        buffer_drain(file, 1);
    xmlSetGenericErrorFunc(NULL, ignore_message);
    parser->sax->internalSubset = on_doctype;
    parser->sax->startElementNs = on_element;
    int options =
        XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_BIG_LINES | XML_PARSE_HUGE;
    xmlDoc *document =
        xmlCtxtReadMemory(parser, buffer_text(file), (int)file->size, NULL, is_utf8 ? "UTF-8" : NULL,
                          options | (is_utf8 ? XML_PARSE_IGNORE_ENC : 0));
    const char *message = parser->lastError.message ? parser->lastError.message : "it is empty";
    if (parser->_private) {
        fail(error, "%s", (const char *)parser->_private);
        xmlFreeDoc(document);
        document = NULL;
    } else if (!document) {
        fail(error, "line %d is not well-formed XML: %.*s", parser->lastError.line,
             (int)strcspn(message, "\n"), message);
    }
    xmlFreeParserCtxt(parser);
    return document;
}

bool xml_is(const xmlNode *node, const char *name)
{
    return node->type == XML_ELEMENT_NODE && !strcasecmp((const char *)node->name, name);
}

const xmlNode *xml_next(const xmlNode *from, const char *name)
{
    while (from && !xml_is(from, name))
        from = from->next;
    return from;
}
