/* The requests that one command or one step sends, in order. */
#pragma once

#include "request.h"

struct requests {
    size_t count, capacity;
    struct request *items; /* in the requests' arena */
};

bool requests_add(struct requests *requests, const struct request *request, struct error *error);

/* Adds a Kill in the area of `like`. */
bool requests_add_kill(struct requests *requests, const struct request *like, struct warning_id id,
                       bool retires, struct error *error);

/* `write` is finished, and has the old serial number. Adds it with the next, and then a Kill of the old. */
bool requests_add_update(struct requests *requests, const struct request *write, struct error *error);
