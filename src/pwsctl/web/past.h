/* These are the page's URLs for the past list and for the details of one row. The daemon makes their
 * contents. */
#pragma once

#include "io/http/server.h"

/*
 * If `path` is one of those URLs, asks the daemon and returns true. The reply is then the daemon's result as
 * JSON, or HTTP_UNAVAILABLE with {"error": TEXT} if the daemon refuses or cannot be reached.
 */
bool past_serve(const char *socket, const char *path, struct http_reply *reply);
