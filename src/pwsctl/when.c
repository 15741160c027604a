/* This file parses the TIME argument of --since and --until. */
#include "record.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static bool read_age(const char *text, msec now, msec *when)
{
    static const char units[] = "smhdw";
    static const double seconds[] = {1, 60, 3600, 86400, 7 * 86400};
    const char *end = text + strspn(text, "0123456789.");
    const char *unit = *end && !end[1] && isdigit((uint8_t)*text) ? strchr(units, *end) : NULL;
    char *read_to = NULL;
    double age = unit ? 1000 * strtod(text, &read_to) * seconds[unit - units] : 0;
    *when = age < (double)now ? now - (msec)age : 0;
    return read_to == end;
}

/* Parses "HH:MM", with optional seconds and fraction. Returns the rest of the text, or NULL if it is invalid.
 */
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

static bool read_date(const char *text, msec *when)
{
    struct tm fields = {0};
    msec milliseconds = 0;
    text = strspn(text, "0123456789") == 4 ? strptime(text, "%Y-%m-%d", &fields) : NULL;
    if (text && *text && strchr("Tt ", *text))
        text = read_time_of_day(text + 1, &fields, &milliseconds);
    if (text && *text)
        text = strptime(text, "%z", &fields);
    int day = fields.tm_mday;
    msec offset = SECONDS(fields.tm_gmtoff);
    *when = SECONDS(timegm(&fields)) + milliseconds - offset;
    *when = GREATER(*when, 0);
    /* timegm turns a date that does not exist, such as 30 February, into another day. Refuse such a date. */
    return text && !*text && fields.tm_mday == day;
}

bool parse_when(const char *text, msec now, msec *when, struct error *error)
{
    return read_age(text, now, when) || read_date(text, when) ||
           fail(error, "'%.60s' is not a time; give one such as 2026-03-11, '2026-03-11 14:46' (UTC) or 2h",
                text);
}
