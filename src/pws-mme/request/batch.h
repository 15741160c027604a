/* The requests that one command or one step sends, in order. */
#pragma once

#include "request.h"

struct batch {
    size_t count, capacity;
    struct request *items; /* in the requests' arena */
};

bool batch_add(struct batch *batch, const struct request *request, struct error *error);

/* Adds a Kill in the area of `like`. */
bool batch_add_kill(struct batch *batch, const struct request *like, struct warning_id id, bool retires,
                    struct error *error);

/* `write` is finished, and has the old serial number. Adds it with the next, and then a Kill of the old. */
bool batch_add_update(struct batch *batch, const struct request *write, struct error *error);
