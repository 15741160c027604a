/* This header declares the parser for dates and times in the notation of ISO 8601. */
#pragma once

#include "base/util.h"

enum date_reading {
    DATE_MALFORMED,
    DATE_IMPOSSIBLE,   /* it is written as a date, but the calendar has no such day, as with 30 February */
    DATE_WITHOUT_ZONE, /* it is valid, and has been read as UTC */
    DATE_WITH_ZONE,
};

/*
 * Reads a date such as 2026-03-11, which a time of day and a zone may follow, as in
 * 2026-03-11T14:46:05+09:00. The seconds and their fraction are optional. If the date is valid, sets `when`
 * to milliseconds since 1970.
 */
enum date_reading parse_date(const char *text, msec *when);
