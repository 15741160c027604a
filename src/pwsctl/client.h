/* One request on the control socket. No wait is without end, and no long list is held whole. */
#pragma once

#include "base/buffer.h"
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

/* The same in steps, for a caller that has other work between them. The call and the error must stay. */
struct reader {
    const struct call *call;
    struct error *error;
    int fd;
    unsigned silent_s;
    struct buffer in;
    size_t scanned, depth;
    bool in_list, in_string, escaped, continued;
};

enum progress { WANTS_MORE, DONE, FAILED };

enum progress client_open(struct reader *reader, const struct call *call, const json_t *request,
                          struct error *error);
enum progress client_read(struct reader *reader);
void client_close(struct reader *reader); /* even if the opening failed */

/* The whole result of a verb that has no arguments, or NULL. */
json_t *client_get(const char *socket, const char *verb, struct error *error);

/* The first that exists of $PWSD_SOCKET, the default path and ./control.sock. */
const char *client_find_socket(void);
