/* The file of --state: the messages as JSON, behind a lock. docs/alerts.md describes it. */
#pragma once

#include "io/os/file.h"
#include "model.h"

#define LARGEST_STATE (128 * MIB)

/* format.c. Reading adds to empty alerts, and takes versions 1 and 2. */
bool state_read(struct bytes text, int64_t now, struct alerts *alerts, struct error *error);
bool state_write(const struct alerts *alerts, struct buffer *text);

/* state.c. Waits for the lock, which lasts until the descriptor is closed. -1 on failure. */
int state_lock(const char *path, struct error *error);

/* An absent file holds no message. Saving replaces it with state_write's text, whole or not at all. */
bool state_load(const char *path, int64_t now, struct alerts *alerts, struct error *error);
bool state_save(const char *path, const struct buffer *text, struct error *error);
