/* Picking an alert's values out of its XML, in whatever order, case and namespace they come. */
#include "cap.h"

#include "xml.h"

#include <string.h>
#include <strings.h>

struct reader {
    struct arena *arena;
    bool failed; /* for want of memory */
};

/* Each line loses its indentation, and blank lines in a row become one. */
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

static const char *keep(struct reader *reader, struct buffer *text)
{
    const char *kept = text->failed ? NULL : arena_string(reader->arena, buffer_text(text), text->size);
    reader->failed |= !kept;
    buffer_free(text);
    return kept ? kept : "";
}

static void append_content(struct buffer *out, const xmlNode *node)
{
    xmlChar *content = xmlNodeGetContent(node);
    out->failed |= !content;
    append_tidied(out, content ? (const char *)content : "");
    xmlFree(content);
}

static const char *content_of(struct reader *reader, const xmlNode *node)
{
    struct buffer text = {0};
    if (!node)
        return "";
    append_content(&text, node);
    return keep(reader, &text);
}

static const char *value_of(struct reader *reader, const xmlNode *parent, const char *name)
{
    return content_of(reader, xml_next(parent->children, name));
}

/* The first value under that name, or with `wanted`, the first that is equal to it. */
static const char *named_value(struct reader *reader, const xmlNode *info, const char *element,
                               const char *name, const char *wanted)
{
    XML_EACH (pair, info, element) {
        const char *value =
            strcasecmp(value_of(reader, pair, "valueName"), name) ? "" : value_of(reader, pair, "value");
        if (*value && (!wanted || !strcasecmp(value, wanted)))
            return value;
    }
    return "";
}

static const char *text_of(struct reader *reader, const xmlNode *info)
{
    static const char *const written_for_phones[] = {"CMAMlongtext", "CMAMtext",
                                                     "layer:SOREM:2.0:WirelessText", "WirelessText"};
    static const char *const parts[] = {"headline", "description", "instruction"};
    struct buffer text = {0};
    for (size_t i = 0; i < ARRAY_LEN(written_for_phones); i++) {
        const char *value = named_value(reader, info, "parameter", written_for_phones[i], NULL);
        if (*value)
            return value;
    }
    for (size_t i = 0; i < ARRAY_LEN(parts); i++)
        XML_EACH (part, info, parts[i])
            append_content(&text, part);
    return keep(reader, &text);
}

static void read_areas(struct reader *reader, const xmlNode *node, struct cap_info *info)
{
    static const struct word kinds[] = {{"polygon", SHAPE_POLYGON}, {"circle", SHAPE_CIRCLE}};
    struct error error;
    XML_EACH (area, node, "area") {
        size_t before = info->outlines.count;
        for (size_t i = 0; i < ARRAY_LEN(kinds); i++) {
            XML_EACH (shape, area, kinds[i].name) {
                if (outlines_parse(&info->outlines, kinds[i].value, content_of(reader, shape), &error))
                    continue;
                fail_within(&error, "line %ld: %s: ", xmlGetLineNo(shape), kinds[i].name);
                reader->failed |=
                    !(info->bad_shape = arena_string(reader->arena, error.text, strlen(error.text)));
                return;
            }
        }
        info->has_bare_area |= info->outlines.count == before;
    }
}

static void read_info(struct reader *reader, const xmlNode *node, struct cap_alert *alert)
{
    const char *language = value_of(reader, node, "language");
    language = *language ? language : "en-US";
    bool is_new = alert->info_count < CAP_MAX_LANGUAGES;
    for (size_t i = 0; i < alert->info_count; i++)
        is_new &= strncasecmp(alert->infos[i].language, language, 2) != 0;
    alert->infos_left_out += !is_new;
    if (!is_new)
        return;
    struct cap_info *info = &alert->infos[alert->info_count++];
    *info = (struct cap_info){
        .language = language,
        .severity = value_of(reader, node, "severity"),
        .urgency = value_of(reader, node, "urgency"),
        .certainty = value_of(reader, node, "certainty"),
        .expires = value_of(reader, node, "expires"),
        .handling = named_value(reader, node, "parameter", "WEAHandling", NULL),
        .same = named_value(reader, node, "eventCode", "SAME", NULL),
        .text = text_of(reader, node),
        .blocked = *named_value(reader, node, "parameter", "BLOCKCHANNEL", "CMAS"),
        .outlines.arena = reader->arena,
    };
    read_areas(reader, node, info);
}

/* Counts the alerts, which may lie inside a wrapper such as EDXL or Atom. */
static size_t find_alerts(const xmlNode *node, const xmlNode **found)
{
    size_t count = 0;
    for (; node; node = node->next) {
        if (xml_is(node, "alert"))
            *found = node;
        count += xml_is(node, "alert") ? 1 : find_alerts(node->children, found);
    }
    return count;
}

static bool read_alert(const xmlNode *node, struct arena *arena, struct cap_alert *alert, struct error *error)
{
    struct reader reader = {arena, false};
    struct buffer references = {0};
    XML_EACH (list, node, "references")
        append_content(&references, list);
    *alert = (struct cap_alert){
        .sender = value_of(&reader, node, "sender"),
        .identifier = value_of(&reader, node, "identifier"),
        .sent = value_of(&reader, node, "sent"),
        .status = value_of(&reader, node, "status"),
        .type = value_of(&reader, node, "msgType"),
        .scope = value_of(&reader, node, "scope"),
        .references = keep(&reader, &references),
    };
    /* Of several, the one that is not Actual counts, so that a test never passes for real. */
    XML_EACH (status, node, "status")
        if (!strcasecmp(alert->status, "Actual"))
            alert->status = content_of(&reader, status);
    XML_EACH (info, node, "info")
        read_info(&reader, info, alert);
    return !reader.failed || fail_no_memory(error);
}

bool cap_read(struct buffer *file, struct arena *arena, struct cap_alert *alert, struct error *error)
{
    const xmlNode *node = NULL;
    xmlDoc *document = xml_parse(file, error);
    if (!document)
        return false;
    size_t count = find_alerts(xmlDocGetRootElement(document), &node);
    bool read = count == 1 && node
                    ? read_alert(node, arena, alert, error)
                    : fail(error, "it holds %zu CAP alerts; give each in a file of its own", count);
    xmlFreeDoc(document);
    return read;
}
