/* This is the download of the record as CSV, which the page links to. */
#pragma once

#include "io/http/server.h"

/*
 * Replies with the events of the last `days` days, or with all events if `days` is 0. If the daemon cannot be
 * reached, the reply is HTTP_UNAVAILABLE. If the daemon stops during the download, the response is aborted.
 */
void download_csv(const char *socket, msec days, struct http_reply *reply);
