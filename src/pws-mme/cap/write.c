/* From one info block to a write: its identifier, text, shapes and count. */
#include "translate.h"

#include "codec/cbs/names.h"
#include "io/os/clock.h"
#include "io/os/log.h"

#include <string.h>
#include <strings.h>
#include <time.h>

#define DEFAULT_PERIOD_S 60
#define FIRST_IN_GRID 4371

static int place_of(const char *value, const char *first, const char *second)
{
    return !strcasecmp(value, first) ? 0 : !strcasecmp(value, second) ? 1 : -1;
}

/* TS 23.041 9.4.1.2.2 */
static bool identifier_in_file(const struct cap_alert *alert, const struct cap_info *info, uint32_t *id,
                               struct error *error)
{
    static const struct word statuses[] = {{"Test", 4380}, {"Exercise", 4381}, {0}};
    static const struct word handlings[] = {
        {"Presidential", 4370}, {"Amber", 4379}, {"Public Safety", 4396}, {"WEA Test", 4398}, {0}};
    static const struct word events[] = {{"EAN", 4370}, {"CAE", 4379}, {0}};
    if (parse_word(alert->status, statuses, id, error) || parse_word(info->handling, handlings, id, error) ||
        parse_word(info->same, events, id, error))
        return true;
    int severity = place_of(info->severity, "Extreme", "Severe");
    int urgency = place_of(info->urgency, "Immediate", "Expected");
    int certainty = place_of(info->certainty, "Observed", "Likely");
    if (severity < 0 || urgency < 0 || certainty < 0)
        return fail(
            error,
            "no identifier stands for severity '%.20s', urgency '%.20s' and certainty '%.20s'; choose one "
            "with --id, such as --id public-safety",
            info->severity, info->urgency, info->certainty);
    *id = (uint32_t)(FIRST_IN_GRID + 4 * severity + 2 * urgency + certainty);
    return true;
}

bool cap_identifier(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    uint32_t *id, struct error *error)
{
    if (!ap_has(&options->message, AP_MESSAGE_ID))
        return identifier_in_file(alert, info, id, error);
    *id = options->message.message_id;
    return !strcasecmp(alert->status, "Actual") || !message_is_real((uint16_t)*id) ||
           fail(error, "its status is %.20s, and phones would take %u for a real alert; leave out --id",
                alert->status, *id);
}

/* As 2026-12-21T10:00:00+01:00, or with Z. */
static bool parse_time(const char *text, int64_t *seconds, struct error *error)
{
    struct tm parts = {0};
    const char *rest = strptime(text, "%Y-%m-%dT%H:%M:%S", &parts);
    if (rest && *rest == '.')
        rest += 1 + strspn(rest + 1, "0123456789");
    rest = rest ? strptime(rest, "%z", &parts) : NULL;
    long offset = parts.tm_gmtoff;
    *seconds = (int64_t)timegm(&parts) - offset;
    return (rest && !*rest) ||
           fail(error, "'%.40s' is not a time with its zone, such as 2026-12-21T10:00:00+01:00", text);
}

static bool set_count(const struct cap_alert *alert, const struct cap_info *info, struct request *write,
                      struct error *error)
{
    struct ap_message *message = &write->message;
    int64_t now = wall_ms() / 1000;
    int64_t expires = 0;
    message->period = ap_has(message, AP_PERIOD) ? message->period : DEFAULT_PERIOD_S;
    if (!message->period)
        return fail(error, "an alert is repeated, so --period must be at least 1");
    if (write->now && !parse_time(strcasecmp(write->now, "sent") ? write->now : alert->sent, &now, error))
        return fail_within(error, "--now: ");
    if (!*info->expires)
        return true;
    if (!parse_time(info->expires, &expires, error))
        return ap_has(message, AP_COUNT) ||
               fail_within(error, "give --count, since expires cannot be read: ");
    if (expires <= now)
        return fail(error,
                    "it expired at %.40s; to send it as at another time, give --now sent or --now TIME",
                    info->expires);
    int64_t count = (expires - now + message->period - 1) / message->period;
    if (ap_has(message, AP_COUNT))
        return true;
    if (count > UINT16_MAX)
        advise("65535 broadcasts end before the alert expires; a longer --period would last");
    message->count = (uint32_t)LESSER(count, UINT16_MAX);
    return true;
}

static bool set_shapes(const struct cap_info *info, struct request *write, struct error *error)
{
    static const char *const overrides[] = {"no-shapes", "shapes", "circle", "polygon", "coordinates"};
    struct error why;
    for (size_t i = 0; i < ARRAY_LEN(overrides); i++)
        if (request_has(write, overrides[i]))
            return true;
    /* Sending the other areas' shapes would hide the alert from an area that has none. */
    if (!info->bad_shape && (info->has_bare_area || !info->outlines.count)) {
        advise("%.2s: an area has no polygon and no circle of any size, and geocodes name no cells; no "
               "shapes are "
               "sent, and --cell, --tai or --eai decide where it goes",
               info->language);
        return true;
    }
    if (info->bad_shape || !outlines_fit(&info->outlines, &write->message.coordinates, &why))
        return fail(error, "%s; give --shapes FILE in their place, or --no-shapes",
                    info->bad_shape ? info->bad_shape : why.text);
    ap_set(&write->message, AP_COORDINATES, true);
    return true;
}

bool cap_make_write(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    struct request *write, struct error *error)
{
    struct error why;
    *write = *options;
    if (info->blocked)
        return fail(
            error,
            "its BLOCKCHANNEL keeps it from phones; to send it all the same, use write with --id and --text");
    if (!set_count(alert, info, write, error) || !set_shapes(info, write, error))
        return false;
    write->given = 0;
    write->message.present |= AP_ID_BITS | AP_BIT(AP_COUNT) | AP_BIT(AP_CONCURRENT);
    write->text = options->text ? options->text : info->text;
    /* Only a code of two letters can be stated. */
    write->language = strcspn(info->language, "-_") == 2 ? info->language : NULL;
    if (!write->language)
        advise("the language '%.20s' has no code of two letters, so it goes unstated, and phones may hide it",
               info->language);
    return request_finish(write, AP_WRITE_REQUEST, "--", &why) ||
           fail(error, "%.20s: %s; give the text with --text or --text-file", info->language, why.text);
}
