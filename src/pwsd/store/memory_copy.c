/*
 * This file keeps a copy of the state in shared memory while the state file cannot be written. It writes each
 * copy to a new shared memory segment, and only then removes the old segment, so that a crash at any moment
 * leaves one complete copy.
 */
#include "memory_copy.h"

#include "base/text.h"

#include <errno.h>
#include <stdatomic.h>
#include <string.h>
#include <sys/shm.h>
#include <unistd.h>

/*
 * The version of the layout of the structs that are copied to shared memory. The System V key of the shared
 * memory is derived partly from this number, so a pwsd with a different layout does not find the copy, and
 * cannot misread it.
 */
#define ROW_FORMAT 2

/* The layout of the shared memory segment. `name`, `stamp` and `parent` are as in struct memory_copy. */
struct image {
    uint64_t name;
    _Atomic uint64_t stamp; /* written last, so it is 0 while the image is incomplete */
    uint64_t parent;
    struct run run;
    size_t sizes[LISTS]; /* of each list, in octets */
    uint8_t lists[];     /* the lists of struct changes, and then its `answers` to the end of the segment */
};

/*
 * After an upgrade, the new pwsd may read the structs below from shared memory that the old pwsd wrote. If a
 * change to one of these structs breaks an assertion, raise ROW_FORMAT and then correct the numbers, which
 * are those of a 64-bit host.
 */
#define ASSERT_LAYOUT(condition) _Static_assert(sizeof(void *) != 8 || (condition), "raise ROW_FORMAT")
#define ASSERT_SIZE(type, size) ASSERT_LAYOUT(sizeof(struct type) == (size))
#define ASSERT_OFFSET(type, member, offset) ASSERT_LAYOUT(offsetof(struct type, member) == (offset))
ASSERT_LAYOUT(ROW_FORMAT == 2 && EVENTS == 4 && N_REASON == 13 && F_CELLS == 4);
ASSERT_SIZE(image, 176);
ASSERT_OFFSET(image, run.wall, 88);
ASSERT_OFFSET(image, run.clean, 112);
ASSERT_SIZE(saved_content, 80);
ASSERT_OFFSET(saved_content, payload.dcs, 18);
ASSERT_OFFSET(saved_content, payload.body, 24);
ASSERT_OFFSET(saved_content, count, 60);
ASSERT_SIZE(saved_part, 40);
ASSERT_OFFSET(saved_part, content, 8);
ASSERT_OFFSET(saved_part, due, 16);
ASSERT_OFFSET(saved_part, state, 36);
ASSERT_OFFSET(saved_part, daemon_died, 38);
ASSERT_SIZE(saved_area, 40);
ASSERT_OFFSET(saved_area, area.left_at, 16);
ASSERT_OFFSET(saved_area, stated, 36);
ASSERT_SIZE(entry, 192);

static key_t key_for(const struct memory_copy *copy, unsigned slot)
{
    return (key_t)((copy->name >> 35 | 1U << 29) << 1 | slot);
}

static struct image *attach(int segment)
{
    void *memory = segment < 0 ? NULL : shmat(segment, NULL, 0);
    return (intptr_t)memory == -1 ? NULL : memory;
}

/*
 * A copy of the state can be in shared memory under either of two keys, and `slot` (0 or 1) selects one. If
 * the copy under that key is newer than `copy`, it replaces `copy`. Whichever of the two is older or
 * incomplete is removed. Any user can create shared memory with the same key, so its owner and its `name` are
 * checked first.
 */
static void keep_newest(struct memory_copy *copy, unsigned slot)
{
    struct shmid_ds status;
    int segment = shmget(key_for(copy, slot), 0, 0);
    bool may_be_ours = segment >= 0 && !shmctl(segment, IPC_STAT, &status) &&
                       status.shm_perm.cuid == geteuid() && status.shm_segsz >= sizeof(struct image);
    struct image *image = may_be_ours ? attach(segment) : NULL;
    if (!image)
        return;
    if (image->name == copy->name && image->stamp > copy->stamp) {
        memory_copy_remove(copy);
        *copy = (struct memory_copy){copy->name, segment, slot, image->stamp, image->parent};
    } else if (image->name == copy->name || !image->name) {
        shmctl(segment, IPC_RMID, NULL);
    }
    shmdt(image);
}

void memory_copy_open(struct memory_copy *copy, const char *path, struct changes *held)
{
    *copy = (struct memory_copy){.name = text_hash(path) ^ (uint64_t)ROW_FORMAT << 40, .segment = -1};
    keep_newest(copy, 0);
    keep_newest(copy, 1);
    struct shmid_ds status;
    const struct image *image = shmctl(copy->segment, IPC_STAT, &status) ? NULL : attach(copy->segment);
    size_t at = 0;
    if (!image)
        return;
    for (size_t i = 0; i < LISTS; at += image->sizes[i++])
        buffer_append(&held->lists[i], image->lists + at, image->sizes[i]);
    buffer_append(&held->answers, image->lists + at, status.shm_segsz - sizeof *image - at);
    held->run = image->run;
    held->whole = !changes_lack_memory(held);
    shmdt(image);
}

bool memory_copy_write(struct memory_copy *copy, const struct changes *whole, struct error *error)
{
    if (changes_lack_memory(whole))
        return fail_no_memory(error);
    int segment = shmget(key_for(copy, !copy->slot), sizeof(struct image) + changes_size(whole),
                         IPC_CREAT | IPC_EXCL | 0600);
    struct image *image = attach(segment);
    if (!image) {
        fail(error, "%s", strerror(errno));
        shmctl(segment, IPC_RMID, NULL);
        return false;
    }
    image->name = copy->name;
    image->parent = copy->parent;
    image->run = whole->run;
    size_t at = 0;
    for (size_t i = 0; i < LISTS; at += image->sizes[i++])
        if ((image->sizes[i] = whole->lists[i].size))
            memcpy(image->lists + at, whole->lists[i].data, image->sizes[i]);
    if (whole->answers.size)
        memcpy(image->lists + at, whole->answers.data, whole->answers.size);
    image->stamp = whole->run.stamp;
    shmdt(image);
    memory_copy_remove(copy);
    *copy = (struct memory_copy){copy->name, segment, !copy->slot, whole->run.stamp, copy->parent};
    return true;
}

void memory_copy_remove(struct memory_copy *copy)
{
    if (copy->segment >= 0)
        shmctl(copy->segment, IPC_RMID, NULL);
    copy->segment = -1;
}
