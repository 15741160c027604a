/*
 * The whole state in System V shared memory, for while the file cannot be written. That is the one kind of
 * memory that outlives a process and needs no file system. If there is a spare, it is newer than the file.
 */
#pragma once

#include "database.h"

/* For one thread at a time. */
struct spare {
    uint64_t name; /* of the state file, hashed */
    int segment;   /* -1 if there is none */
    unsigned slot; /* which of its two keys that has */
    uint64_t sequence;
};

/* If an earlier run left a spare, puts what that knows in place of what was read from the file. Returns
 * whether it did. */
bool spare_open(struct spare *spare, const char *path, struct loaded *loaded);

/* Leaves word, at once, that counts which were saved as exact no longer are. */
void spare_mark_running(struct spare *spare);

bool spare_write(struct spare *spare, const struct batch *whole, struct error *error);
void spare_remove(struct spare *spare);
