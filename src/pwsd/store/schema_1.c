/*
 * Reading a file of schema 1. Nothing is written for that: the first save replaces its tables, in one
 * transaction like any other, so a crash leaves either the old file or the new.
 */
#include "database.h"

#include <string.h>

/* A temporary view hides the table of its name. */
static const char views[] =
    "PRAGMA temp_store = MEMORY;"
    "CREATE TEMP VIEW run AS SELECT *, 2 AS database_id, 0 AS stamp, 0 AS booted_ms, '' AS boot_id FROM "
    "main.run;"
    "CREATE TEMP VIEW contents AS SELECT *, 0 AS accepted_ms, '' AS sender FROM main.contents;"
    "CREATE TEMP VIEW parts AS SELECT *, unknown AS daemon_died, 0 AS confirmation_lost FROM main.parts;"
    "CREATE TEMP VIEW areas (ecgi, place, form, area, left_at, stated) AS SELECT 0, 0, 0, 0, 0, 0 WHERE 0";
_Static_assert(SCHEMA_1_DATABASE == 2, "the view of run says so");

int schema_1_present_as_2(sqlite3 *sqlite)
{
    return sql_run(sqlite, views);
}

/* PATH.boot was written before each commit, and so also speaks for the moment that the commit replaced. */
struct boot_file {
    char id[40];
    msec booted;
    struct {
        msec clock, wall, booted;
    } replaced;
};

void schema_1_read_boot(const char *path, struct run *run)
{
    struct buffer contents = {0};
    struct boot_file file;
    struct error unused;
    if (file_read(path_with(path, ".boot").text, KIB, &contents, &unused) && contents.size >= sizeof file) {
        memcpy(&file, contents.data, sizeof file);
        bool is_replaced = run->clock == file.replaced.clock && run->wall == file.replaced.wall;
        run->booted = is_replaced ? file.replaced.booted : file.booted;
        if (run->booted > -LATEST_TIME && run->booted < LATEST_TIME)
            memcpy(run->boot_id, file.id, BOOT_ID_SIZE);
    }
    buffer_free(&contents);
}
