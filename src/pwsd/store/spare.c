/* Keeping the whole state in shared memory. A new image is whole before the old one goes. */
#include "database.h"

#include "base/text.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/shm.h>
#include <unistd.h>

/* Part of the name, so that a pwsd whose rows differ finds no spare. Raise it when they change. */
#define ROW_FORMAT 2

struct image {
    uint64_t name;
    _Atomic uint64_t stamp; /* 0 until the rest is whole */
    uint64_t parent;
    struct run run;
    size_t sizes[LISTS];
    uint8_t lists[];
};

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
static void keep_newest(struct spare *spare, unsigned slot)
{
    struct shmid_ds status;
    int segment = shmget(key_for(spare, slot), 0, 0);
    bool may_be_ours = segment >= 0 && !shmctl(segment, IPC_STAT, &status) &&
                       status.shm_perm.cuid == geteuid() && status.shm_segsz >= sizeof(struct image);
    struct image *image = may_be_ours ? attach(segment) : NULL;
    if (!image)
        return;
    if (image->name == spare->name && image->stamp > spare->stamp) {
        spare_remove(spare);
        *spare = (struct spare){spare->name, segment, slot, image->stamp, image->parent};
    } else if (image->name == spare->name || !image->name) {
        shmctl(segment, IPC_RMID, NULL);
    }
    shmdt(image);
}

void spare_open(struct spare *spare, const char *path, struct changes *held)
{
    *spare = (struct spare){.name = text_hash(path) ^ (uint64_t)ROW_FORMAT << 40, .segment = -1};
    keep_newest(spare, 0);
    keep_newest(spare, 1);
    const struct image *image = attach(spare->segment);
    if (!image)
        return;
    for (size_t i = 0, at = 0; i < LISTS; at += image->sizes[i++])
        buffer_append(&held->lists[i], image->lists + at, image->sizes[i]);
    held->run = image->run;
    held->whole = !changes_lack_memory(held);
    shmdt(image);
}

bool spare_write(struct spare *spare, const struct changes *whole, struct error *error)
{
    if (changes_lack_memory(whole))
        return fail_no_memory(error);
    int segment = shmget(key_for(spare, !spare->slot), sizeof(struct image) + changes_size(whole),
                         IPC_CREAT | IPC_EXCL | 0600);
    struct image *image = attach(segment);
    if (!image) {
        fail(error, "%s", strerror(errno));
        shmctl(segment, IPC_RMID, NULL);
        return false;
    }
    image->name = spare->name;
    image->parent = spare->parent;
    image->run = whole->run;
    for (size_t i = 0, at = 0; i < LISTS; at += image->sizes[i++])
        if ((image->sizes[i] = whole->lists[i].size))
            memcpy(image->lists + at, whole->lists[i].data, image->sizes[i]);
    image->stamp = whole->run.stamp;
    shmdt(image);
    spare_remove(spare);
    *spare = (struct spare){spare->name, segment, !spare->slot, whole->run.stamp, spare->parent};
    return true;
}

void spare_remove(struct spare *spare)
{
    if (spare->segment >= 0)
        shmctl(spare->segment, IPC_RMID, NULL);
    spare->segment = -1;
}
