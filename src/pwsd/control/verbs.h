/* What the control socket and its verbs share. */
#pragma once

#include "parts.h"

/* A result goes out once what it waits for has reached `number`. */
struct reply {
    struct buffer result;
    enum wait wait;
    uint64_t number;
    bool starts_watching;
};

/* Carries out one request, and fills in a zeroed reply; or fails, having changed nothing. */
bool run_verb(struct daemon *daemon, const json_t *request, struct reply *reply, struct error *error);
