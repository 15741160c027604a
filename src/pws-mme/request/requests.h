/* This header declares the list of requests that one command, or one scenario step, sends in order. */
#pragma once

#include "request.h"

struct requests {
    size_t count, capacity;
    struct request *items; /* allocated in the arena of the requests themselves */
};

/* Appends a shallow copy of `request`. Like the functions below, it fails only if memory runs out. */
bool requests_add(struct requests *requests, const struct request *request, struct error *error);

/*
 * Appends a Kill of warning `id`. Its area and its is_routine flag are copied from `like`. Set `retires` if
 * the Kill ends the old version of an updated warning. Such a Kill is not sent to a peer that has refused the
 * new version.
 */
bool requests_add_kill(struct requests *requests, const struct request *like, struct warning_id id,
                       bool retires, struct error *error);

/*
 * Appends the two requests that update a warning. `write` has been through request_finish, and has the new
 * contents but the old Serial Number. The first request is `write` with the next update number in its Serial
 * Number. The second is a Kill of the old Serial Number.
 */
bool requests_add_update(struct requests *requests, const struct request *write, struct error *error);
