/* This file reads the times in a CAP alert, and points out those that are impossible or unlikely. */
#include "translate.h"

#include "base/date.h"
#include "io/os/log.h"

#define CLOCK_TOLERANCE_S 300 /* a note is printed if <sent> is more than this far in the future */
/*
 * A note is printed only if <effective> is more than this far in the future, because agencies set it up to
 * this far ahead even in urgent alerts.
 */
#define USUAL_LEAD_S (2 * 3600)

bool cap_parse_time(const char *text, int64_t *seconds, struct error *error)
{
    msec when = 0;
    enum date_reading reading = parse_date(text, &when);
    if (reading == DATE_IMPOSSIBLE)
        return fail(error, "'%.40s' is on a day that does not exist", text);
    if (reading != DATE_WITH_ZONE)
        return fail(error, "'%.40s' is not a time with its zone, such as 2026-12-21T10:00:00+01:00", text);
    *seconds = when / 1000;
    return true;
}

static bool check_date(const char *element, const char *text, struct error *error)
{
    return parse_date(text, &(msec){0}) != DATE_IMPOSSIBLE ||
           fail(error, "%s '%.40s' is on a day that does not exist", element, text);
}

bool cap_check_dates(const struct cap_alert *alert, struct error *error)
{
    bool possible = check_date("sent", alert->sent, error);
    for (const struct cap_info *info = alert->infos; info < alert->infos + alert->info_count; info++)
        possible = possible && check_date("effective", info->effective, error) &&
                   check_date("expires", info->expires, error);
    return possible;
}

void cap_note_times(const struct cap_alert *alert, int64_t now, const char *name)
{
    struct error error;
    int64_t time = now;
    if (*alert->sent && !cap_parse_time(alert->sent, &time, &error))
        advise("%s: sent: %s; the message counts as older than all others", name, error.text);
    if (time > now + CLOCK_TOLERANCE_S)
        advise("%s: it was sent in the future, at %.40s; check the sender's clock and calendar", name,
               alert->sent);
    for (const struct cap_info *info = alert->infos; info < alert->infos + alert->info_count; info++) {
        if (!cap_parse_time(info->effective, &time, &error) || time <= now + USUAL_LEAD_S)
            continue;
        advise("%s: it is effective only from %.40s, over two hours ahead, but is not held back", name,
               info->effective);
        return;
    }
}
