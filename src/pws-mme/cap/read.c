/* This file reads the values of CAP alerts from XML. It accepts any order, letter case and namespace. */
#include "cap.h"

#include "base/text.h"
#include "plain.h"
#include "pws-mme/alerts/model.h"
#include "xml.h"

#include <string.h>
#include <strings.h>

struct reader {
    struct arena *arena;
    bool failed; /* memory ran out */
};

/* Moves the text from its buffer into the arena. If memory runs out, it records that and returns "". */
static const char *keep(struct reader *reader, struct buffer *text)
{
    const char *kept = text->failed ? NULL : arena_string(reader->arena, buffer_text(text), text->size);
    reader->failed |= !kept;
    buffer_free(text);
    return kept ? kept : "";
}

/*
 * Returns the text of `node` if `name` is NULL. Otherwise it returns the texts of all the children with that
 * name, each on its own line. If `strips` is true, escaped HTML is converted to plain text.
 */
static const char *plain_text(struct reader *reader, const xmlNode *node, const char *name, bool strips)
{
    struct buffer text = {0};
    if (node && !name)
        append_plain(&text, node, strips);
    for (node = name ? xml_next(node->children, name) : NULL; node; node = xml_next(node->next, name))
        append_plain(&text, node, strips);
    return text.size || text.failed ? keep(reader, &text) : "";
}

static const char *value_of(struct reader *reader, const xmlNode *parent, const char *name)
{
    return plain_text(reader, xml_next(parent->children, name), NULL, false);
}

/*
 * Searches the children of an <info> block that are called `element` ("parameter" or "eventCode") and whose
 * <valueName> is `name`. Returns the first <value> that is not empty and, unless `wanted` is NULL, equals
 * `wanted`. Returns "" if there is none.
 */
static const char *named_value(struct reader *reader, const xmlNode *info, const char *element,
                               const char *name, const char *wanted)
{
    XML_EACH (pair, info, element) {
        const char *value = strcasecmp(value_of(reader, pair, "valueName"), name)
                                ? ""
                                : plain_text(reader, xml_next(pair->children, "value"), NULL, true);
        if (*value && (!wanted || !strcasecmp(value, wanted)))
            return value;
    }
    return "";
}

/* Recognises an alert of the UK's service, whose headline is always the same and is not meant to be shown. */
static bool is_british(const char *sender, const char *headline)
{
    size_t length = strlen(sender);
    return !strncasecmp(headline, "GOV.UK", 6) ||
           (length > 14 && !strcasecmp(sender + length - 14, "service.gov.uk"));
}

/*
 * Returns the text to broadcast. A parameter that was written for phones is preferred. Otherwise the
 * headline, the description and the instruction are joined, and if all three are empty, the <event> is used.
 */
static const char *text_of(struct reader *reader, const xmlNode *info, const char *sender)
{
    static const char *const written_for_phones[] = {"CMAMlongtext", "CMAMtext",
                                                     "layer:SOREM:2.0:WirelessText", "WirelessText"};
    for (size_t i = 0; i < ARRAY_LEN(written_for_phones); i++) {
        const char *value = named_value(reader, info, "parameter", written_for_phones[i], NULL);
        if (*value)
            return value;
    }
    const char *parts[] = {plain_text(reader, info, "headline", true),
                           plain_text(reader, info, "description", true),
                           plain_text(reader, info, "instruction", true)};
    struct buffer text = {0};
    bool needs_headline = strncasecmp(parts[1], parts[0], strlen(parts[0])) != 0 &&
                          !(*parts[1] && is_british(sender, parts[0]));
    for (size_t i = !needs_headline; i < ARRAY_LEN(parts); i++)
        buffer_printf(&text, "%s%s", text.size && *parts[i] ? "\n" : "", parts[i]);
    const char *joined = keep(reader, &text);
    return *joined ? joined : plain_text(reader, info, "event", true);
}

static void read_geocodes(struct reader *reader, const xmlNode *node, struct cap_info *info)
{
    struct buffer codes = {0};
    XML_EACH (area, node, "area") {
        XML_EACH (geocode, area, "geocode") {
            uint64_t code = text_hash(value_of(reader, geocode, "valueName")) % UINT16_MAX << GEOCODE_BITS |
                            text_hash(value_of(reader, geocode, "value")) % ((uint64_t)1 << GEOCODE_BITS);
            buffer_append(&codes, &code, sizeof code);
            info->area_hash += code;
        }
    }
    if (codes.size)
        info->geocodes = (struct bytes){arena_copy(reader->arena, codes.data, codes.size), codes.size};
    reader->failed |= codes.failed || (codes.size && !info->geocodes.data);
    buffer_free(&codes);
}

static void read_shapes(struct reader *reader, const xmlNode *node, struct cap_info *info)
{
    static const struct word kinds[] = {{"polygon", SHAPE_POLYGON}, {"circle", SHAPE_CIRCLE}};
    struct error error;
    XML_EACH (area, node, "area") {
        size_t before = info->outlines.count;
        for (size_t i = 0; i < ARRAY_LEN(kinds); i++) {
            XML_EACH (shape, area, kinds[i].name) {
                const char *text = plain_text(reader, shape, NULL, false);
                info->area_hash += text_hash(text);
                if (outlines_parse(&info->outlines, kinds[i].value, text, &error))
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

/*
 * Returns the <info> block's code from the US list of event codes, SAME, if that code affects the warning's
 * Message Identifier or shapes. Otherwise returns "". The first four codes mean tests. They are searched
 * first, so that a test with several codes is never sent as a real alert.
 */
static const char *same_code(struct reader *reader, const xmlNode *info)
{
    static const char *const codes[] = {"RMT", "RWT", "DMO", "NPT", "EAN", "CAE", "EQW"};
    for (size_t i = 0; xml_next(info->children, "eventCode") && i < ARRAY_LEN(codes); i++)
        if (*named_value(reader, info, "eventCode", "SAME", codes[i]))
            return codes[i];
    return "";
}

static void read_info(struct reader *reader, const xmlNode *node, struct cap_alert *alert)
{
    const char *language = value_of(reader, node, "language");
    struct cap_info *info = &alert->infos[alert->info_count++];
    *info = (struct cap_info){
        .language = *language ? language : "en-US",
        .event = value_of(reader, node, "event"),
        .severity = value_of(reader, node, "severity"),
        .urgency = value_of(reader, node, "urgency"),
        .certainty = value_of(reader, node, "certainty"),
        .effective = value_of(reader, node, "effective"),
        .expires = value_of(reader, node, "expires"),
        .handling = named_value(reader, node, "parameter", "WEAHandling", NULL),
        .same = same_code(reader, node),
        .text = text_of(reader, node, alert->sender),
        .blocked = *named_value(reader, node, "parameter", "BLOCKCHANNEL", "CMAS") ? "its BLOCKCHANNEL" : "",
        .bypasses_shapes = *named_value(reader, node, "parameter", "DBGFBYPASS", "true"),
        .outlines.arena = reader->arena,
    };
    if (*named_value(reader, node, "parameter", "layer:SOREM:2.0:WirelessImmediate", "No") ||
        *named_value(reader, node, "parameter", "WirelessImmediate", "No"))
        info->blocked = "its WirelessImmediate of No";
    XML_EACH (response, node, "responseType")
        info->is_all_clear |= !strcasecmp(plain_text(reader, response, NULL, false), "AllClear");
    info->is_all_clear |= !strcasecmp(alert->type, "Update") && !strcasecmp(info->urgency, "Past");
    read_geocodes(reader, node, info);
    read_shapes(reader, node, info);
}

static void read_alert(struct reader *reader, const xmlNode *node, struct buffer *alerts)
{
    struct buffer prefix = {0};
    buffer_append(&prefix, node->name, xml_undeclared_prefix(node));
    struct cap_alert alert = {
        .undeclared_prefix = keep(reader, &prefix),
        .sender = value_of(reader, node, "sender"),
        .identifier = value_of(reader, node, "identifier"),
        .sent = value_of(reader, node, "sent"),
        .status = value_of(reader, node, "status"),
        .type = value_of(reader, node, "msgType"),
        .scope = value_of(reader, node, "scope"),
        .references = plain_text(reader, node, "references", false),
    };
    /* If <status> is repeated, a value other than Actual wins, so that a test is never sent as real. */
    XML_EACH (status, node, "status")
        if (!strcasecmp(alert.status, "Actual"))
            alert.status = plain_text(reader, status, NULL, false);
    XML_EACH (info, node, "info")
        alert.infos_left_out++;
    reader->failed |=
        !(alert.infos = arena_array(reader->arena, LESSER(alert.infos_left_out, CAP_MAX_INFOS) + 1,
                                    sizeof *alert.infos));
    XML_EACH (info, node, "info")
        if (alert.infos && alert.info_count < CAP_MAX_INFOS)
            read_info(reader, info, &alert);
    alert.infos_left_out -= alert.info_count;
    reader->failed |= !buffer_append(alerts, &alert, sizeof alert);
}

/*
 * Reads every <alert> at any depth, because alerts may be wrapped in another XML format, such as an EDXL
 * envelope or an Atom feed. Returns whether it found a <link> outside the alerts, which suggests a feed that
 * has only the alerts' addresses.
 */
static bool find_alerts(struct reader *reader, const xmlNode *node, struct buffer *alerts)
{
    bool has_links = false;
    for (; node && !reader->failed; node = node->next) {
        if (xml_is(node, "alert"))
            read_alert(reader, node, alerts);
        else
            has_links |= find_alerts(reader, node->children, alerts) || xml_is(node, "link");
    }
    return has_links;
}

bool cap_read(struct buffer *file, struct arena *arena, struct buffer *alerts, struct error *error)
{
    struct reader reader = {arena, false};
    xmlDoc *document = xml_parse(file, error);
    if (!document)
        return false;
    bool has_links = find_alerts(&reader, xmlDocGetRootElement(document), alerts);
    xmlFreeDoc(document);
    if (reader.failed) {
        buffer_clear(alerts);
        return fail_no_memory(error);
    }
    return alerts->size ||
           fail(error, "%s",
                has_links
                    ? "it is a feed of links, and nothing is fetched; download the alerts, and give those"
                    : "it holds no CAP alert");
}
