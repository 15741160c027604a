/*
 * These are the web page's URLs for its list of past warnings and events, and for the details of one row of
 * that list. The daemon makes their contents.
 */
#pragma once

#include "io/http/server.h"

/*
 * If `path` begins with /past/, /row/ or /request/, asks the daemon and returns true. The reply is then the
 * daemon's result as JSON, or HTTP_UNAVAILABLE with {"error": TEXT} if the daemon refuses or cannot be
 * reached.
 */
bool past_serve(const char *socket, const char *path, struct http_reply *reply);
