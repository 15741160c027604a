/* This file defines the options of a request, and builds the request's message from their values. */
#include "request.h"

#include "base/text.h"
#include "codec/cbs/names.h"
#include "codec/cbs/text.h"
#include "codec/s1ap/s1ap.h"
#include "codec/sbcap/sbcap.h"
#include "inputs.h"

#include <stdio.h>
#include <string.h>
#include <strings.h>

#define LARGEST_TYPE_NUMBER 127 /* a larger --type is taken as all 16 bits of the Warning Type IE */
#define DEFAULT_SERIAL 0x3000

/* The bits of option.kinds, which says with which kinds of request an option may be given. */
enum {
    WRITE = 1 << AP_WRITE_REQUEST,
    KILL = 1 << AP_KILL_REQUEST,
    QUERY = 1 << AP_STATUS_QUERY,
    ALERT = 1 << KIND_ALERT,
    TEXTS = WRITE | ALERT,
    ALL = WRITE | KILL | QUERY | ALERT
};

struct option;
typedef bool setter(struct request *request, const struct option *option, const char *value,
                    struct error *error);

struct option {
    struct flag flag;
    unsigned kinds;
    enum ap_field field;      /* the IE that the option adds to the message, or AP_UNUSED */
    setter *set;              /* parses and stores the value; NULL if only the option's presence matters */
    size_t offset;            /* where in struct request the value is stored */
    uint32_t min, max;        /* the range of a number, or of the length of a hex string in octets */
    const struct word *words; /* the names that may be given in place of a number, or NULL */
    unsigned detail; /* an area_form for set_area, a shape_kind for set_shape, or a mask for set_type_bit */
};

static bool set_number(struct request *request, const struct option *option, const char *value,
                       struct error *error)
{
    uint32_t *member = MEMBER_AT(request, option->offset);
    return option->words ? parse_number_or_word(value, option->max, option->words, member, error)
                         : parse_number(value, option->min, option->max, member, error);
}

static bool set_identifier(struct request *request, const struct option *option, const char *value,
                           struct error *error)
{
    *(option->field == AP_MESSAGE_ID ? &request->id_is_name : &request->fallback_is_name) =
        word_named(message_id_words, value);
    return set_number(request, option, value, error);
}

static bool set_country(struct request *request, const struct option *option, const char *value,
                        struct error *error)
{
    struct country *country = arena_alloc(request->arena, sizeof *country);
    request->country = country;
    return country ? country_find(value, country, error) : fail_no_memory(error);
}

static bool set_duration(struct request *request, const struct option *option, const char *value,
                         struct error *error)
{
    return parse_whole_seconds(value, option->min, option->max, MEMBER_AT(request, option->offset), error);
}

static bool set_geojson(struct request *request, const struct option *option, const char *value,
                        struct error *error)
{
    return add_geojson(request->arena, value, &request->message.coordinates, error);
}

static bool set_trigger(struct request *request, const struct option *option, const char *value,
                        struct error *error)
{
    char name[64];
    const char *slash = strchr(value, '/');
    uint32_t id = 0;
    uint32_t serial = 0;
    if (!slash || request->trigger.count == TRIGGER_MAX_ALERTS)
        return fail(error, "give ID/SERIAL, such as 4370/0x3000, at most %d times", TRIGGER_MAX_ALERTS);
    snprintf(name, sizeof name, "%.*s", (int)(slash - value), value);
    if (!parse_number_or_word(name, UINT16_MAX, message_id_words, &id, error) ||
        !parse_number(slash + 1, 0, UINT16_MAX, &serial, error))
        return false;
    request->trigger.type = TRIGGER_OWN_SHAPES;
    request->trigger.alerts[request->trigger.count++] = (struct warning_id){(uint16_t)id, (uint16_t)serial};
    return true;
}

static bool set_hex(struct request *request, const struct option *option, const char *value,
                    struct error *error)
{
    struct bytes *member = MEMBER_AT(request, option->offset);
    return parse_hex(value, request->arena, member, error) &&
           ((member->size >= option->min && member->size <= option->max) ||
            fail(error, "%zu octet%s; give %u to %u", member->size, plural(member->size), option->min,
                 option->max));
}

static bool set_string(struct request *request, const struct option *option, const char *value,
                       struct error *error)
{
    const char **member = MEMBER_AT(request, option->offset);
    *member = arena_string(request->arena, value, strlen(value));
    return *member || fail_no_memory(error);
}

static bool set_text_file(struct request *request, const struct option *option, const char *value,
                          struct error *error)
{
    return read_text_file(request->arena, value, &request->text, error);
}

static bool set_area(struct request *request, const struct option *option, const char *value,
                     struct error *error)
{
    return area_add(request->arena, &request->message.area, &request->key_capacity, option->detail, value,
                    error);
}

static bool set_shape(struct request *request, const struct option *option, const char *value,
                      struct error *error)
{
    return add_shape(request->arena, option->detail, value, &request->message.coordinates, error);
}

static bool set_type_bit(struct request *request, const struct option *option, const char *value,
                         struct error *error)
{
    request->type_bits |= option->detail;
    return true;
}

#define IN(member) offsetof(struct request, member)

static const struct word scope_words[] = {
    {"cell-immediate", 0}, {"plmn", 1}, {"tracking-area", 2}, {"cell", 3}, {0}};

/* clang-format off */
static const struct option options[REQUEST_OPTIONS + 1] = {
    {{"id", "ID", "Message Identifier: a number, or a name such as monthly-test", 0},
        ALL, AP_MESSAGE_ID, set_identifier, IN(message.message_id), .max = UINT16_MAX, .words = message_id_words},
    {{"country", "CC", "an ISO code or an MCC: choose identifiers that its phones show", 0},
        ALL, AP_UNUSED, .set = set_country},
    {{"serial", "N", "Serial Number (0x3000)", 0},
        ALL, AP_SERIAL, set_number, IN(message.serial), .max = UINT16_MAX},
    {{"scope", "SCOPE", "or by its parts: cell-immediate, plmn, tracking-area or cell", 0},
        ALL, AP_UNUSED, set_number, IN(scope), .max = 3, .words = scope_words},
    {{"code", "N", "the message code, 0 to 1023", 0},
        ALL, AP_UNUSED, set_number, IN(code), .max = SERIAL_CODES - 1},
    {{"update", "N", "the update number, 0 to 15", 0},
        ALL, AP_UNUSED, set_number, IN(update), .max = SERIAL_UPDATES - 1},
    {{"cell", "[PLMN:]ID", "a cell of the area; repeat it, or use A,B or A..B", 0},
        ALL, AP_AREA, set_area, .detail = AREA_CELLS},
    {{"tai", "[PLMN:]TAC", "a tracking area, likewise", 0},
        ALL, AP_AREA, set_area, .detail = AREA_TAIS},
    {{"eai", "ID", "an emergency area, likewise", 0},
        ALL, AP_AREA, set_area, .detail = AREA_EAIS},
    {{"period", "SECONDS", "between broadcasts, as in 30, 5m or 1h (0; 60 with alert)", 0},
        TEXTS, AP_PERIOD, set_duration, IN(message.period), .max = MAX_PERIOD_S},
    {{"extended-period", "SECONDS", "Extended Repetition Period, set apart from --period", 0},
        WRITE, AP_EXTENDED_PERIOD, set_duration, IN(message.extended_period), .min = MAX_PLAIN_PERIOD_S + 1, .max = MAX_PERIOD_S},
    {{"count", "N", "broadcasts (1); 0 with --concurrent means until killed", 0},
        TEXTS, AP_COUNT, set_number, IN(message.count), .max = UINT16_MAX},
    {{"concurrent", NULL, "join other warnings instead of replacing them", 0},
        TEXTS, AP_CONCURRENT, .set = NULL},
    {{"text", "TEXT", "the message, in UTF-8", 0},
        TEXTS, AP_UNUSED, set_string, .offset = IN(text)},
    {{"text-file", "FILE", "the message from a file, or - for standard input", 0},
        TEXTS, AP_UNUSED, .set = set_text_file},
    {{"language", "XX", "of the text, as two letters of ISO 639", 0},
        TEXTS, AP_UNUSED, set_string, .offset = IN(language)},
    {{"dcs", "N", "Data Coding Scheme (chosen to suit the text)", 0},
        WRITE, AP_DCS, set_number, IN(message.dcs), .max = UINT8_MAX},
    {{"contents", "HEX", "Warning Message Contents as they are; needs --dcs to be sent", 0},
        WRITE, AP_CONTENTS, set_hex, IN(message.contents), .min = 1, .max = MAX_CONTENTS},
    {{"type", "TYPE", "Warning Type: a name such as tsunami, 0..127, or all 16 bits", 0},
        WRITE, AP_WARNING_TYPE, set_number, IN(message.warning_type), .max = UINT16_MAX, .words = warning_type_words},
    {{"alert", NULL, "with --type: sound the alert", 0},
        WRITE, AP_UNUSED, set_type_bit, .detail = WARNING_TYPE_ALERT},
    {{"popup", NULL, "with --type: show a popup", 0},
        WRITE, AP_UNUSED, set_type_bit, .detail = WARNING_TYPE_POPUP},
    {{"security", "HEX", "Warning Security Information, 50 octets", 0},
        WRITE, AP_SECURITY, set_hex, IN(message.security), .min = SECURITY_INFO_SIZE, .max = SECURITY_INFO_SIZE},
    {{"circle", "LAT,LON,KM", "show it only inside this circle; may be repeated", 0},
        TEXTS, AP_COORDINATES, set_shape, .detail = SHAPE_CIRCLE},
    {{"polygon", "'LAT,LON ...'", "or inside this polygon; may be repeated", 0},
        TEXTS, AP_COORDINATES, set_shape, .detail = SHAPE_POLYGON},
    {{"shapes", "FILE", "or inside the shapes of this GeoJSON file", 0},
        TEXTS, AP_COORDINATES, .set = set_geojson},
    {{"no-shapes", NULL, "with alert: leave out the file's shapes", 0},
        ALERT, AP_UNUSED, .set = NULL},
    {{"fix-wait", "SECONDS", "how long a phone may wait for its position", 0},
        TEXTS, AP_COORDINATES, set_shape, .detail = SHAPE_WAIT},
    {{"coordinates", "HEX", "Warning Area Coordinates as they are", 0},
        TEXTS, AP_COORDINATES, set_hex, IN(message.coordinates), .min = 1, .max = MAX_COORDINATES},
    {{"trigger", "ID/SERIAL", "a geo-fencing trigger for this alert; may be repeated", 0},
        WRITE, AP_UNUSED, .set = set_trigger},
    {{"state", "FILE", "with alert: remember the messages between runs", 0},
        ALERT, AP_UNUSED, set_string, .offset = IN(state)},
    {{"withdraw", "IDENTIFIER", "with alert and --state: end that alert for good", 0},
        ALERT, AP_UNUSED, set_string, .offset = IN(withdraw)},
    {{"fallback-id", "ID", "with alert: the identifier for a file that names none", 0},
        ALERT, AP_UNUSED, set_identifier, IN(fallback_id), .max = UINT16_MAX, .words = message_id_words},
    {{"force", NULL, "with alert: send a file that is marked as not for phones", 0},
        ALERT, AP_UNUSED, .set = NULL},
    {{"now", "TIME|sent", "with alert: count to its expiry from this time", 0},
        ALERT, AP_UNUSED, set_string, .offset = IN(now)},
    {{"reports", "N", "status reports wanted (the status-reports extension)", 0},
        WRITE, AP_REPORTS, set_number, IN(message.reports), .max = UINT16_MAX},
    {{"all", NULL, "with kill: every warning in the area", 0},
        KILL, AP_KILL_ALL, .set = NULL},
};
/* clang-format on */

const struct flag *request_flag(size_t index)
{
    return index < REQUEST_OPTIONS ? &options[index].flag : NULL;
}

static const struct option *find_option(const char *name)
{
    const struct option *option = options;
    while (option->flag.name && strcasecmp(option->flag.name, name) != 0)
        option++;
    return option;
}

bool request_has(const struct request *request, const char *name)
{
    return request->given >> (find_option(name) - options) & 1;
}

bool request_set(struct request *request, const char *name, const char *value, struct error *error)
{
    const struct option *option = find_option(name);
    if (!option->flag.name)
        return fail_unknown(error, "key", name, &options->flag.name, sizeof *options);
    uint64_t bit = (uint64_t)1 << (option - options);
    bool repeats = option->set == set_area || option->set == set_shape || option->set == set_geojson ||
                   option->set == set_trigger;
    if (request->given & bit && option->flag.value && !repeats)
        return fail(error, "it is given twice; keep one");
    request->given |= bit;
    ap_set(&request->message, option->field, true);
    return !option->set || option->set(request, option, value, error);
}

/*
 * Encodes the text, or else the geo-fencing trigger, as the message's Warning Message Contents. A trigger
 * lists earlier alerts, and asks phones to test their position against those alerts' shapes again.
 */
static bool make_pages(struct request *request, const char *dashes, struct error *error)
{
    struct ap_message *message = &request->message;
    struct cbs_pages pages;
    if (!request->text && !request->trigger.count)
        return !request->language || fail(error, "%slanguage needs %stext", dashes, dashes);
    if (ap_has(message, AP_CONTENTS) || (request->text && request->trigger.count))
        return fail(error, "give %stext or %s%s, not both", dashes, dashes,
                    request->trigger.count ? "trigger" : "contents");
    if (!request->text)
        trigger_encode(&request->trigger, &pages);
    else if (!cbs_encode(request->text, request->language,
                         ap_has(message, AP_DCS) ? (int)message->dcs : CBS_ANY_DCS, &pages, error))
        return false;
    request->foreign = pages.foreign;
    request->foreign_at = pages.foreign_at;
    message->present |= AP_BIT(AP_DCS) | AP_BIT(AP_CONTENTS);
    message->dcs = pages.dcs;
    message->contents = (struct bytes){arena_copy(request->arena, pages.data, pages.size), pages.size};
    return message->contents.data || fail_no_memory(error);
}

static bool finish_write(struct request *request, const char *dashes, struct error *error)
{
    struct ap_message *message = &request->message;
    if (request->type_bits && !ap_has(message, AP_WARNING_TYPE))
        return fail(error, "%salert and %spopup need %stype", dashes, dashes, dashes);
    if (message->warning_type <= LARGEST_TYPE_NUMBER)
        message->warning_type <<= WARNING_TYPE_SHIFT;
    message->warning_type |= request->type_bits;
    if (message->period > MAX_PLAIN_PERIOD_S) {
        if (ap_has(message, AP_EXTENDED_PERIOD))
            return fail(error, "with %sextended-period, %speriod is at most %u", dashes, dashes,
                        MAX_PLAIN_PERIOD_S);
        ap_set(message, AP_EXTENDED_PERIOD, true);
        message->extended_period = message->period;
        message->period = MAX_PLAIN_PERIOD_S;
    }
    if (!ap_has(message, AP_COUNT))
        message->count = 1;
    message->present |= AP_BIT(AP_PERIOD) | AP_BIT(AP_COUNT);
    return make_pages(request, dashes, error);
}

static const char *verbs_of(const struct option *option)
{
    if (option->kinds == ALL)
        return "write, kill and query";
    if (option->kinds == ALERT)
        return "alert";
    return option->kinds == KILL ? "kill" : "write";
}

/* Builds the Serial Number from --scope, --code and --update. A missing part is taken from DEFAULT_SERIAL. */
static bool join_serial(struct request *request, const char *dashes, struct error *error)
{
    struct ap_message *message = &request->message;
    if (!request_has(request, "scope") && !request_has(request, "code") && !request_has(request, "update"))
        return true;
    if (request_has(request, "serial"))
        return fail(error, "give %sserial or its parts, not both", dashes);
    uint32_t code = request_has(request, "code") ? request->code << SERIAL_CODE_SHIFT : DEFAULT_SERIAL;
    message->serial = request->scope << SERIAL_SCOPE_SHIFT | code | request->update;
    ap_set(message, AP_SERIAL, true);
    return true;
}

/*
 * With --country, replaces a Message Identifier that was given by name with the one that the country's phones
 * show. A text in a language that is not the country's own gets the additional-language identifier. An
 * identifier that was given as a number is never changed.
 */
static void suit_country(struct request *request)
{
    const struct country *country = request->country;
    uint32_t *id = &request->message.message_id;
    if (country && request->fallback_is_name)
        request->fallback_id = country_identifier(country, (uint16_t)request->fallback_id);
    if (!country || !request->id_is_name)
        return;
    *id = country_identifier(country, (uint16_t)*id);
    if (request->message.kind == AP_WRITE_REQUEST && request->language && *country->languages &&
        !country_speaks(country, request->language))
        *id = message_twin((uint16_t)*id);
}

bool request_finish(struct request *request, enum ap_kind kind, const char *dashes, struct error *error)
{
    struct ap_message *message = &request->message;
    message->kind = kind;
    for (const struct option *option = options; option->flag.name; option++)
        if (request->given >> (option - options) & 1 && !(option->kinds & 1U << kind))
            return fail(error, "%s%s belongs to %s; leave it out here", dashes, option->flag.name,
                        verbs_of(option));
    if (!join_serial(request, dashes, error))
        return false;
    suit_country(request);
    if (request->trigger.count) {
        message->message_id = ap_has(message, AP_MESSAGE_ID) ? message->message_id : TRIGGER_MESSAGE_ID;
        message->present |= AP_BIT(AP_MESSAGE_ID) | AP_BIT(AP_CONCURRENT);
    }
    if (kind == AP_UNKNOWN || kind == KIND_ALERT ||
        (kind == AP_STATUS_QUERY && !(message->present & AP_ID_BITS)))
        return true;
    if (!ap_has(message, AP_MESSAGE_ID) && !ap_has(message, AP_KILL_ALL))
        return fail(error, "%sid is missing; give the Message Identifier, such as 4380 or monthly-test",
                    dashes);
    if (!ap_has(message, AP_SERIAL))
        message->serial = DEFAULT_SERIAL;
    message->present |= AP_ID_BITS;
    return kind != AP_WRITE_REQUEST || finish_write(request, dashes, error);
}

bool request_encode(const struct request *request, const struct enb_facts *known, struct arena *arena,
                    struct bytes *pdu, struct error *error)
{
    struct ap_message message = request->message;
    *pdu = request->raw;
    return message.kind == AP_UNKNOWN ||
           (area_resolve(&request->message.area, known, arena, &message.area, error) &&
            (ap_encode(&s1ap, &message, arena, pdu) || fail_no_memory(error)));
}

bool request_encode_as_cbc(const struct request *request, uint32_t plmn, struct arena *arena,
                           struct bytes *pdu, struct error *error)
{
    struct ap_message message = request->message;
    if (!area_resolve(&request->message.area, &(struct enb_facts){.plmn = plmn}, arena, &message.area, error))
        return false;
    /* The MME chooses eNBs by the List of TAIs, and each eNB chooses cells by the Warning Area List. */
    message.tais = message.area;
    ap_set(&message, AP_TAIS, message.area.count && message.area.form == AREA_TAIS);
    ap_set(&message, AP_SEND_INDICATION, true);
    return ap_encode(&sbcap, &message, arena, pdu) || fail_no_memory(error);
}
