/*
 * This file declares the memory copy: the whole state in System V shared memory, kept while the database is
 * out of date because its disk fails. Such memory outlives the process and needs no file system, but it does
 * not survive a reboot.
 */
#pragma once

#include "base/error.h"
#include "changes.h"

/* A copy of the saved warnings in System V shared memory, which stands in for a database that fails. */
struct memory_copy {
    uint64_t name;  /* a hash of the database's path, from which two shared memory keys are made */
    int segment;    /* the shared memory segment that holds the copy, or -1 if there is none */
    unsigned slot;  /* 0 or 1: which of the two keys `segment` has. The next copy uses the other key */
    uint64_t stamp; /* the number of the save that wrote the copy; later saves have higher numbers */
    /*
     * The random id inside the database file that was on disk when the copy was made. If the next start finds
     * an unrelated database, someone has exchanged the file, and the copy is ignored.
     */
    uint64_t parent;
};

/*
 * Looks in shared memory for a copy of the database at `path`. If there is one, reads it into `held` and sets
 * held->whole.
 */
void memory_copy_open(struct memory_copy *copy, const char *path, struct changes *held);

/* Writes `whole` to shared memory. On failure, returns false with `error` set, and the old copy stays. */
bool memory_copy_write(struct memory_copy *copy, const struct changes *whole, struct error *error);

/* Deletes the copy from shared memory, if there is one. */
void memory_copy_remove(struct memory_copy *copy);
