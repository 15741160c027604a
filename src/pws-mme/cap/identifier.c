/* This file chooses the Message Identifier (TS 23.041 9.4.1.2.2) for an <info> block of a CAP alert. */
#include "translate.h"

#include "codec/cbs/names.h"

#include <strings.h>

/*
 * Message Identifiers 4371 to 4378 stand for the eight combinations of two severities, two urgencies and two
 * certainties.
 */
#define FIRST_IN_GRID 4371

static int place_of(const char *value, const char *first, const char *second)
{
    return !strcasecmp(value, first) ? 0 : !strcasecmp(value, second) ? 1 : -1;
}

/*
 * Returns the Message Identifier that follows from the CAP file's own classification of the alert, or 0 if
 * there is none. In order of precedence, the sources are <status>, the US parameter WEAHandling, <event>, and
 * the event code from the US list SAME. The WEAHandling "Imminent Threat" gives no identifier itself. It says
 * that the alert is real, so an event or a code that would make the alert a test is then ignored.
 */
static uint32_t identifier_by_name(const struct cap_alert *alert, const struct cap_info *info)
{
    static const struct word statuses[] = {{"Test", 4380}, {"Exercise", 4381}, {0}};
    static const struct word handlings[] = {{"Presidential", 4370},  {"Amber", 4379},
                                            {"Public Safety", 4396}, {"WEA Test", 4398},
                                            {"Imminent Threat", 0},  {0}};
    static const struct word events[] = {{"RMT", 4380}, {"OPR", 4382}, {"EAN", 4370}, {0}};
    static const struct word codes[] = {
        {"RMT", 4380}, {"RWT", 4380}, {"DMO", 4380}, {"NPT", 4380}, {"EAN", 4370}, {"CAE", 4379}, {0}};
    const struct word *status = word_named(statuses, alert->status);
    if (status || !info)
        return status ? status->value : 0;
    const struct word *handling = word_named(handlings, info->handling);
    if (handling && handling->value)
        return handling->value;
    const struct word *event = word_named(events, info->event);
    const struct word *code = event ? event : word_named(codes, info->same);
    return code && (!handling || message_is_real((uint16_t)code->value)) ? code->value : 0;
}

bool cap_is_test(const struct cap_alert *alert, const struct cap_info *info)
{
    uint32_t id = identifier_by_name(alert, info);
    return id && !message_is_real((uint16_t)id);
}

/*
 * Returns the Message Identifier that follows from the alert's status, class or event code (see
 * identifier_by_name). Failing that, returns the one for the block's severity, urgency and certainty, or 0 if
 * TS 23.041 has none for them.
 */
static uint32_t identifier_in_file(const struct cap_alert *alert, const struct cap_info *info)
{
    int severity = place_of(info->severity, "Extreme", "Severe");
    int urgency = place_of(info->urgency, "Immediate", "Expected");
    int certainty = place_of(info->certainty, "Observed", "Likely");
    uint32_t id = identifier_by_name(alert, info);
    return id || severity < 0 || urgency < 0 || certainty < 0
               ? id
               : (uint32_t)(FIRST_IN_GRID + 4 * severity + 2 * urgency + certainty);
}

/*
 * Returns a rank for an <info> block, in which lower is more severe. The rank is the block's Message
 * Identifier, since the identifiers of real alerts ascend from the most severe to the least. A block with no
 * identifier ranks last.
 */
static uint32_t severity_rank(const struct cap_alert *alert, const struct cap_info *info)
{
    uint32_t id = identifier_in_file(alert, info);
    return id ? id : UINT32_MAX;
}

static bool is_classified(const struct cap_alert *alert, const struct cap_info *info)
{
    return *info->handling || identifier_by_name(alert, info);
}

bool cap_outranks(const struct cap_alert *alert, const struct cap_info *block, const struct cap_info *other)
{
    if (cap_is_test(alert, block) != cap_is_test(alert, other))
        return cap_is_test(alert, block);
    if (block->area_hash == other->area_hash && is_classified(alert, block) != is_classified(alert, other))
        return is_classified(alert, block);
    return severity_rank(alert, block) < severity_rank(alert, other);
}

bool cap_identifier(const struct cap_alert *alert, const struct cap_info *info, const struct request *options,
                    uint32_t *id, struct error *error)
{
    if (ap_has(&options->message, AP_MESSAGE_ID)) {
        *id = options->message.message_id;
        return !cap_is_test(alert, info) || !message_is_real((uint16_t)*id) ||
               fail(error,
                    "it is a test or an exercise, and phones would take %u for a real alert; leave out --id",
                    *id);
    }
    *id = identifier_in_file(alert, info);
    if (*id && options->country)
        *id = country_identifier(options->country, (uint16_t)*id);
    if (*id)
        return true;
    *id = options->fallback_id;
    return request_has(options, "fallback-id") ||
           fail(
               error,
               "no identifier stands for severity '%.20s', urgency '%.20s' and certainty '%.20s'; choose one "
               "with --id or --fallback-id, such as --id public-safety",
               info->severity, info->urgency, info->certainty);
}
