/* What the page gets from the record. */
#pragma once

#include "io/http/server.h"

#include <jansson.h>

#define PAST_EVENTS 100 /* of each kind, in one answer */

/* The latest endings, refusals and gaps up to `until`, or up to now if that is 0. */
void past_give_events(const char *socket, msec until, struct http_reply *reply);

/* All of the last so many days, or of all days if that is 0. */
void past_give_csv(const char *socket, msec days, struct http_reply *reply);
