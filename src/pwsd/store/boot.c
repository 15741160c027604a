/*
 * How long we were down. The wall clock may have been set meanwhile, so within one boot the time since boot
 * decides. The file PATH.boot ties the two together.
 */
#include "database.h"

#include "io/os/clock.h"
#include "io/os/file.h"

#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BOOT_ID_PATH "/proc/sys/kernel/random/boot_id"
#define LEAST_STEP_MS 50

/*
 * The file's contents. It cannot change together with a commit, so it is written first, and also speaks for
 * the moment that the commit replaces. A crash then finds it right, whichever of the two the state holds.
 */
struct boot_record {
    char id[BOOT_ID_ROOM];
    msec booted; /* for any other moment */
    struct {
        msec clock, wall, booted;
    } replaced;
};

/* Returns how much it read. file_read would refuse a long file, which our writes never shorten. */
static size_t read_start_of(const char *path, void *data, size_t room)
{
    int fd = open(path, O_RDONLY | O_CLOEXEC);
    ssize_t size = fd < 0 ? -1 : read(fd, data, room);
    if (fd >= 0)
        close(fd);
    return (size_t)GREATER(size, 0);
}

void boot_identify(struct database *database)
{
    if (!read_start_of(BOOT_ID_PATH, database->boot_id, sizeof database->boot_id))
        database->boot_id[0] = '\0';
}

msec boot_read(const struct database *database, const struct run *run)
{
    struct boot_record record = {0};
    bool whole = read_start_of(path_beside(database, ".boot").text, &record, sizeof record) == sizeof record;
    if (!whole || !record.id[0] || memcmp(record.id, database->boot_id, sizeof record.id) != 0)
        return NEVER;
    bool is_replaced = run->clock == record.replaced.clock && run->wall == record.replaced.wall;
    msec booted = is_replaced ? record.replaced.booted : record.booted;
    return booted > -LATEST_TIME && booted < LATEST_TIME ? booted : NEVER;
}

/* One write in place, which a crash cannot split. It means nothing after a reboot, so it needs no sync. */
bool boot_write(struct database *database, msec booted)
{
    if (database->booted != NEVER && llabs(booted - database->booted) < LEAST_STEP_MS)
        return true;
    const struct run *saved = &database->saved;
    struct boot_record record = {.booted = booted, .replaced = {saved->clock, saved->wall, saved->booted}};
    memcpy(record.id, database->boot_id, sizeof record.id);
    struct path path = path_beside(database, ".boot");
    int fd = open(path.text, O_WRONLY | O_CREAT | O_CLOEXEC, 0640);
    bool written = fd >= 0 && write_fully(fd, (struct bytes){(const uint8_t *)&record, sizeof record});
    if (fd >= 0 && close(fd))
        written = false;
    database->booted = written ? booted : NEVER;
    return written || fail(&database->error, "%s: %s", path.text, strerror(errno));
}

msec boot_downtime(const struct run *run)
{
    if (run->booted != NEVER)
        return GREATER(run->booted + boot_ms() - run->wall, 0);
    msec by_the_wall = wall_ms() - run->wall;
    return by_the_wall < 0 ? NEVER : by_the_wall;
}
