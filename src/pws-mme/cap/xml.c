/* This file parses untrusted XML with libxml2, and enforces the limits of cap.h on it. */
#include "xml.h"

#include "cap.h"
#include "io/os/text_file.h"

#include <libxml/SAX2.h>
#include <libxml/parser.h>
#include <string.h>
#include <strings.h>

/* What the parser's callbacks share, through its `_private` member. */
struct guard {
    unsigned depth;      /* how many elements are open */
    const char *refusal; /* why parsing was stopped, or NULL */
};

static struct guard *guard_of(xmlParserCtxt *parser)
{
    return parser->_private;
}

static void refuse(xmlParserCtxt *parser, const char *why)
{
    guard_of(parser)->refusal = why;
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
    if (guard_of(parser)->depth++ >= CAP_MAX_DEPTH)
        refuse(parser, "its elements are nested more than 64 deep");
    else
        xmlSAX2StartElementNs(context, name, prefix, uri, namespace_count, namespaces, attribute_count,
                              defaulted, attributes);
}

static void on_element_end(void *parser, const xmlChar *name, const xmlChar *prefix, const xmlChar *uri)
{
    guard_of(parser)->depth--;
    xmlSAX2EndElementNs(parser, name, prefix, uri);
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
    struct guard guard = {0};
    parser->_private = &guard;
    parser->sax->internalSubset = on_doctype;
    parser->sax->endElementNs = on_element_end;
    parser->sax->startElementNs = on_element;
    int options =
        XML_PARSE_NONET | XML_PARSE_NOERROR | XML_PARSE_NOWARNING | XML_PARSE_BIG_LINES | XML_PARSE_HUGE;
    xmlDoc *document =
        xmlCtxtReadMemory(parser, buffer_text(file), (int)file->size, NULL, is_utf8 ? "UTF-8" : NULL,
                          options | (is_utf8 ? XML_PARSE_IGNORE_ENC : 0));
    const xmlError *fault = xmlCtxtGetLastError(parser);
    const char *message = fault && fault->message ? fault->message : "it is empty";
    if (guard.refusal) {
        fail(error, "%s", guard.refusal);
        xmlFreeDoc(document);
        document = NULL;
    } else if (!document) {
        fail(error, "line %d is not well-formed XML: %.*s", fault ? fault->line : 0,
             (int)strcspn(message, "\n"), message);
    }
    xmlFreeParserCtxt(parser);
    return document;
}

/* libxml2 leaves a prefix in the element's name if no namespace is declared for it. */
size_t xml_undeclared_prefix(const xmlNode *element)
{
    const char *colon = strchr((const char *)element->name, ':');
    return colon ? (size_t)(colon - (const char *)element->name) : 0;
}

bool xml_is(const xmlNode *node, const char *name)
{
    if (node->type != XML_ELEMENT_NODE)
        return false;
    size_t prefix = xml_undeclared_prefix(node);
    return !strcasecmp((const char *)node->name + (prefix ? prefix + 1 : 0), name);
}

const xmlNode *xml_next(const xmlNode *from, const char *name)
{
    while (from && !xml_is(from, name))
        from = from->next;
    return from;
}
