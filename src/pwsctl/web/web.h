/* pwsctl web: one read-only page about a daemon. */
#pragma once

#define WEB_DEFAULT_HOST "127.0.0.1"
#define WEB_DEFAULT_PORT 9465

/* `listen` is HOST[:PORT], or NULL. Runs until it is interrupted, and returns the exit status. */
int web_run(const char *socket, const char *listen);
