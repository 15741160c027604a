/* One request on the control socket. No wait is without end, and no long list is held whole. */
#pragma once

#include "base/error.h"

#include <jansson.h>

/* A long list comes in several arrays. `first` and `last` say which this is. False stops the reading. */
typedef bool result_handler(void *context, const json_t *result, bool first, bool last);

struct call {
    const char *socket;
    unsigned patience_s; /* of silence; 0 for the usual */
    bool watching;       /* events follow the result, and are what is handled */
    result_handler *handle;
    void *context;
};

bool client_call(const struct call *call, const json_t *request, struct error *error);

/* The whole result of a verb that has no arguments, or NULL. */
json_t *client_get(const char *socket, const char *verb, struct error *error);

/* The first that exists of $PWSD_SOCKET, the default path and ./control.sock. */
const char *client_find_socket(void);
