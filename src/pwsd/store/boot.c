/*
 * How long we were down. The wall clock may have been set meanwhile, so within one boot the time since boot
 * decides. The file PATH.boot ties the two together: it holds the boot's id, and when that was by the wall
 * clock.
 */
#include "database.h"

#include "io/os/clock.h"
#include "io/os/file.h"

#include <inttypes.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define BOOT_ID_PATH "/proc/sys/kernel/random/boot_id"
#define LEAST_STEP_MS 50
#define LATEST_TIME ((int64_t)1 << 52)

msec boot_read(const struct database *database)
{
    struct buffer id = {0};
    struct buffer saved = {0};
    struct error error;
    char *end = NULL;
    bool same_boot = file_read(BOOT_ID_PATH, KIB, &id, &error) &&
                     file_read(path_beside(database, ".boot").text, KIB, &saved, &error) && id.size &&
                     saved.size > id.size && !memcmp(saved.data, id.data, id.size);
    msec booted = same_boot ? strtoll(buffer_text(&saved) + id.size, &end, 10) : NEVER;
    bool whole = same_boot && *end == '\n' && booted > -LATEST_TIME && booted < LATEST_TIME;
    buffer_free(&id);
    buffer_free(&saved);
    return whole ? booted : NEVER;
}

/* It means nothing after a reboot, so it needs no sync. */
void boot_write(struct database *database, msec booted)
{
    struct buffer text = {0};
    struct error error;
    if (database->booted != NEVER && llabs(booted - database->booted) < LEAST_STEP_MS)
        return;
    bool written = file_read(BOOT_ID_PATH, KIB, &text, &error) &&
                   buffer_printf(&text, "%" PRId64 "\n", booted) &&
                   file_write(path_beside(database, ".boot").text, &text, &error);
    if (!written)
        unlink(path_beside(database, ".boot").text);
    database->booted = booted;
    buffer_free(&text);
}

msec boot_downtime(const struct run *run)
{
    if (run->booted != NEVER)
        return GREATER(run->booted + boot_ms() - run->wall, 0);
    msec by_the_wall = wall_ms() - run->wall;
    return by_the_wall < 0 ? NEVER : by_the_wall;
}
