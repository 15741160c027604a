/* This file parses dates and times, for CAP files and for the flags of the tools. */
#include "base/date.h"

#include <ctype.h>
#include <string.h>
#include <time.h>

#define DIGITS "0123456789"

/* Parses HH:MM with optional seconds and fraction. Returns the rest of the text, or NULL if it is invalid. */
static const char *read_time_of_day(const char *text, struct tm *fields, msec *milliseconds)
{
    text = strptime(text, "%H:%M", fields);
    if (text && *text == ':')
        text = strptime(text, ":%S", fields);
    if (!text || *text != '.' || !isdigit((uint8_t)text[1]))
        return text;
    text++;
    for (msec worth = 100; isdigit((uint8_t)*text); worth /= 10)
        *milliseconds += worth * (*text++ - '0');
    return *text == 'z' ? text + 1 : text;
}

enum date_reading parse_date(const char *text, msec *when)
{
    struct tm fields = {0};
    msec milliseconds = 0;
    if (strspn(text, DIGITS) != strlen("YYYY"))
        return DATE_MALFORMED;
    const char *rest = strptime(text, "%Y-%m-%d", &fields);
    if (!rest || isdigit((uint8_t)*rest))
        return strspn(text, DIGITS "-") == strlen("YYYY-MM-DD") ? DATE_IMPOSSIBLE : DATE_MALFORMED;
    /* strptime accepts day 31 in any month. timegm moves a day that does not exist into the next month. */
    int day = fields.tm_mday;
    time_t midnight = timegm(&fields);
    if (fields.tm_mday != day)
        return DATE_IMPOSSIBLE;
    if (*rest && strchr("Tt ", *rest))
        rest = read_time_of_day(rest + 1, &fields, &milliseconds);
    bool has_zone = rest && *rest;
    if (has_zone)
        rest = strptime(rest, "%z", &fields);
    if (!rest || *rest)
        return DATE_MALFORMED;
    long since_midnight = 3600L * fields.tm_hour + 60L * fields.tm_min + fields.tm_sec - fields.tm_gmtoff;
    *when = SECONDS(midnight + since_midnight) + milliseconds;
    return has_zone ? DATE_WITH_ZONE : DATE_WITHOUT_ZONE;
}
