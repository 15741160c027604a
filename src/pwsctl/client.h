/*
 * This is pwsctl's client of the control socket: it sends one request and reads the result. Every wait has a
 * timeout, and a long list is passed on in batches, so that memory use does not grow with the list.
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#include <jansson.h>

/*
 * Receives a result, which stays valid only during the call. A long list arrives as several arrays, and
 * `first` and `last` say which of them this is. Returning false makes the request fail.
 */
typedef bool result_handler(void *context, const json_t *result, bool first, bool last);

/* Says where to send a request, and what to do with its result. */
struct call {
    const char *socket; /* the path of the control socket */
    unsigned timeout_s; /* how long the daemon may send nothing; 0 means UNIX_PATIENCE_S */
    bool watching;      /* for `pwsctl watch`: `handle` gets each live event, and not one result */
    result_handler *handle;
    void *context; /* passed to `handle` */
};

/* Sends the request and blocks until the whole result has been handled. On failure it sets `error`. */
bool client_call(const struct call *call, const json_t *request, struct error *error);

/*
 * The state of a control socket request whose result is read step by step, by a caller that has other work in
 * between.
 */
struct reader {
    const struct call *call;
    struct error *error;
    int fd;
    unsigned silent_s; /* how long the daemon has sent nothing */
    struct buffer in;  /* received, and not yet handled */
    size_t scanned;    /* octets of `in` that have been searched for the end of a line or of a batch */
    size_t depth;      /* JSON brackets and braces that are open at `scanned` */
    bool in_list;      /* the result is a JSON list, which is parsed a batch of items at a time */
    bool in_string;    /* `scanned` is inside a JSON string */
    bool escaped;      /* the last octet scanned was a backslash that escapes the next */
    bool continued;    /* the first batch of the list's items has been handled */
};

enum progress { WANTS_MORE, DONE, FAILED };

/* Connects and sends the request. `call` and `error` must stay valid until client_close. */
enum progress client_open(struct reader *reader, const struct call *call, const json_t *request,
                          struct error *error);

/* Blocks for one read, and passes what is complete to the handler. Call it while it returns WANTS_MORE. */
enum progress client_read(struct reader *reader);

/* Frees the reader's resources. It must also be called if client_open failed. */
void client_close(struct reader *reader);

/*
 * Sends the daemon a command (`verb`) that has no arguments, and returns a new reference to its whole result.
 * On failure it sets `error` and returns NULL.
 */
json_t *client_get(const char *socket, const char *verb, struct error *error);

/*
 * Returns the control socket to use when --socket is not given: $PWSD_SOCKET if it is set, and otherwise the
 * default path. If the default path does not exist and ./control.sock does, it returns ./control.sock.
 */
const char *client_find_socket(void);
