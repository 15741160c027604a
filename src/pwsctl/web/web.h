/* `pwsctl web` is an HTTP server for one read-only page about a daemon. */
#pragma once

#define WEB_DEFAULT_HOST "127.0.0.1"
#define WEB_DEFAULT_PORT 9465

/*
 * Serves until SIGINT or SIGTERM, and returns the exit status. `listen` is HOST[:PORT], or NULL for the
 * default.
 */
int web_run(const char *socket, const char *listen);
