/*
 * This header declares the process that --handset starts. The process stands for a phone: it prints each
 * alert as a line of JSON, as `pws-handset --json` does. Its standard error is copied to ours.
 */
#pragma once

#include "base/error.h"
#include "io/jsonl/json.h"

#include <ev.h>

#define HANDSET_LONGEST_LINE MIB

enum handset_state {
    HANDSET_ABSENT,   /* there is no --handset, or the process has been stopped */
    HANDSET_STARTING, /* the process has not yet written a line on standard error */
    HANDSET_RUNNING,
    HANDSET_EXITED,  /* the process has exited by itself */
    HANDSET_UNUSABLE /* the process could not be started, or has printed something other than JSON */
};

/* The read end of a pipe from the process. */
struct handset_stream {
    ev_io reader;
    struct buffer partial_line;
};

/* The caller sets the members from `loop` to `owner`, and zeroes the others. */
struct handset_process {
    struct ev_loop *loop;
    const char *command;
    void (*on_alert)(void *owner, const json_t *line); /* called for each line of type "alert" */
    void *owner;

    enum handset_state state;
    struct error failure; /* in HANDSET_EXITED and HANDSET_UNUSABLE: what happened */
    pid_t group;          /* the id of the process and of its process group; 0 if it was not started */
    int liveness_pipe;    /* the process group ends when this descriptor is closed */
    ev_child child;
    struct handset_stream output, errors;
    char last_error[200]; /* the last line of its standard error, which often says why it exited */
};

/* Starts the command. If that fails, the state is HANDSET_UNUSABLE. */
void handset_process_start(struct handset_process *handset);

/* Handles the lines that the process has already written, without waiting for more. */
void handset_process_read(struct handset_process *handset);

/* Ends the process and its children with SIGTERM, and with SIGKILL if they have not ended after 2 s. */
void handset_process_stop(struct handset_process *handset);

static inline bool handset_process_has_failed(const struct handset_process *handset)
{
    return handset->state == HANDSET_EXITED || handset->state == HANDSET_UNUSABLE;
}
