/* Keeping an image of the database in shared memory. A new one is whole before the old one goes. */
#include "spare.h"

#include "base/text.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/shm.h>
#include <unistd.h>

struct image {
    uint64_t name;
    _Atomic uint64_t sequence; /* 0 until the rest is whole */
    uint64_t size;             /* 0: the file has the warnings, and this only the next member */
    uint64_t running;
    msec booted;
    uint8_t database[];
};

static uint64_t name_of(const char *path)
{
    char absolute[2 * PATH_MAX] = "";
    if (path[0] != '/' && !getcwd(absolute, PATH_MAX))
        absolute[0] = '\0';
    snprintf(absolute + strlen(absolute), PATH_MAX, "%s%s", *absolute ? "/" : "", path);
    return text_hash(absolute);
}

static key_t key_for(const struct spare *spare, unsigned slot)
{
    return (key_t)((spare->name >> 35 | 1U << 29) << 1 | slot);
}

static struct image *attach(int segment)
{
    void *memory = segment < 0 ? NULL : shmat(segment, NULL, 0);
    return (intptr_t)memory == -1 ? NULL : memory;
}

/* Any user can make a segment with our key, so it must be our user's, and for this file. */
static struct image *find(const struct spare *spare, unsigned slot, int *segment)
{
    struct shmid_ds status;
    *segment = shmget(key_for(spare, slot), 0, 0);
    if (*segment < 0 || shmctl(*segment, IPC_STAT, &status) || status.shm_perm.cuid != geteuid() ||
        status.shm_segsz < sizeof(struct image))
        return NULL;
    struct image *image = attach(*segment);
    if (!image ||
        ((image->name == spare->name || !image->name) && image->size <= status.shm_segsz - sizeof *image))
        return image;
    shmdt(image);
    return NULL;
}

static void keep_newest(struct spare *spare, unsigned slot)
{
    int segment = -1;
    struct image *image = find(spare, slot, &segment);
    if (!image)
        return;
    uint64_t sequence = image->sequence;
    shmdt(image);
    if (sequence <= spare->sequence) {
        shmctl(segment, IPC_RMID, NULL);
        return;
    }
    spare_remove(spare);
    *spare = (struct spare){spare->name, segment, slot, sequence};
}

static bool load_image(struct image *image, struct loaded *loaded)
{
    struct loaded newer = {0};
    sqlite3 *sqlite = NULL;
    bool read = sqlite3_open(":memory:", &sqlite) == SQLITE_OK &&
                sqlite3_deserialize(sqlite, NULL, image->database, (int64_t)image->size, (int64_t)image->size,
                                    SQLITE_DESERIALIZE_READONLY) == SQLITE_OK &&
                load_tables(sqlite, &newer) == SQLITE_OK;
    sqlite3_close(sqlite);
    newer.run.booted = image->booted;
    loaded_free(read ? loaded : &newer);
    if (read)
        *loaded = newer;
    return read;
}

bool spare_open(struct spare *spare, const char *path, struct loaded *loaded)
{
    *spare = (struct spare){.name = name_of(path), .segment = -1};
    keep_newest(spare, 0);
    keep_newest(spare, 1);
    struct image *image = attach(spare->segment);
    if (!image)
        return false;
    bool replaced = image->size && load_image(image, loaded);
    loaded->run.clean &= !image->running;
    shmdt(image);
    return replaced;
}

static bool replace(struct spare *spare, struct bytes database, const struct run *run)
{
    int segment = shmget(key_for(spare, !spare->slot), sizeof(struct image) + database.size,
                         IPC_CREAT | IPC_EXCL | 0600);
    struct image *image = attach(segment);
    if (!image) {
        int cause = errno;
        shmctl(segment, IPC_RMID, NULL);
        errno = cause;
        return false;
    }
    image->name = spare->name;
    image->size = database.size;
    image->running = !run->clean;
    image->booted = run->booted;
    if (database.size)
        memcpy(image->database, database.data, database.size);
    image->sequence = spare->sequence + 1;
    shmdt(image);
    spare_remove(spare);
    *spare = (struct spare){spare->name, segment, !spare->slot, spare->sequence + 1};
    return true;
}

/* Failing this, the mark in the lock file follows in a moment. */
void spare_mark_running(struct spare *spare)
{
    struct image *image = attach(spare->segment);
    if (!image) {
        replace(spare, (struct bytes){0}, &(struct run){0});
        return;
    }
    image->running = true;
    shmdt(image);
}

bool spare_write(struct spare *spare, const struct batch *whole, struct error *error)
{
    sqlite3 *sqlite = NULL;
    sqlite3_stmt *statements[STATEMENTS] = {0};
    sqlite3_int64 size = 0;
    bool saved = !whole->changes.failed && sqlite3_open(":memory:", &sqlite) == SQLITE_OK &&
                 save_prepare(sqlite, statements) == SQLITE_OK &&
                 save_batch(sqlite, statements, whole) == SQLITE_OK;
    uint8_t *database = saved ? sqlite3_serialize(sqlite, NULL, &size, 0) : NULL;
    save_finalize(statements);
    sqlite3_close(sqlite);
    if (!database)
        return fail_no_memory(error);
    bool written = replace(spare, (struct bytes){database, (size_t)size}, &whole->run) ||
                   fail(error, "%s", strerror(errno));
    sqlite3_free(database);
    return written;
}

void spare_remove(struct spare *spare)
{
    if (spare->segment >= 0)
        shmctl(spare->segment, IPC_RMID, NULL);
    spare->segment = -1;
}
