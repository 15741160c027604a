/* This header declares the file of --state, which keeps the known CAP messages as JSON between commands. */
#pragma once

#include "io/os/file.h"
#include "model.h"

#define LARGEST_STATE (128 * MIB)

/*
 * Parses the JSON of a --state file of version 1 or 2 into `alerts`, which must be empty. Version 1 stored no
 * times, so its messages count as seen at `now`. After a failure, the caller must still free `alerts`.
 */
bool state_read(struct bytes text, int64_t now, struct alerts *alerts, struct error *error);

/*
 * Appends the messages to `text` as the JSON of a --state file of version 2. Returns false if memory runs
 * out.
 */
bool state_write(const struct alerts *alerts, struct buffer *text);

/* Waits for the lock on PATH.lock. Returns a descriptor whose closing releases the lock, or -1 on failure. */
int state_lock(const char *path, struct error *error);

/* Reads the file with state_read. A file that is absent or empty holds no messages, and is not an error. */
bool state_load(const char *path, int64_t now, struct alerts *alerts, struct error *error);

/* Replaces the file with the output of state_write, and syncs it. A failure never leaves a partial file. */
bool state_save(const char *path, const struct buffer *text, struct error *error);

/*
 * Returns the path of a marker file. A marker is an empty file beside the --state file at `path`. It records
 * that a command could not save its CAP messages, so that the --state file may lack a Cancel. The marker is
 * empty so that it can be created on a full disk. `command` is a hash of the command's CAP messages. It is
 * part of the marker's name, so that a successful repeat of the command removes its own marker and no other.
 */
struct path state_marker(const char *path, uint64_t command);
bool state_set_marker(const struct path *marker); /* returns false with errno set */

/*
 * Returns whether some command has left a marker file to say that it could not save the --state file at
 * `path`. If so, puts the name of one such file in `marker`.
 */
bool state_find_marker(const char *path, struct path *marker);
