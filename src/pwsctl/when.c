/* This file parses the TIME argument of --since and --until. */
#include "record.h"

#include "base/date.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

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

static bool read_date(const char *text, msec *when)
{
    if (parse_date(text, when) < DATE_WITHOUT_ZONE)
        return false;
    *when = GREATER(*when, 0);
    return true;
}

bool parse_when(const char *text, msec now, msec *when, struct error *error)
{
    return read_age(text, now, when) || read_date(text, when) ||
           fail(error, "'%.60s' is not a time; give one such as 2026-03-11, '2026-03-11 14:46' (UTC) or 2h",
                text);
}
