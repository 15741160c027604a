/* This is the web page's CSV download of the record: the daemon's log of requests and ended warnings. */
#pragma once

#include "io/http/server.h"

/*
 * Replies with a CSV file of the daemon's recorded events of the last `days` days, or with all events if
 * `days` is 0. If the daemon cannot be reached, the reply is HTTP_UNAVAILABLE. If the daemon stops during the
 * download, the response is aborted.
 */
void download_csv(const char *socket, msec days, struct http_reply *reply);
