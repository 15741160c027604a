/*
 * This file reads a state of schema 1, which versions 0.1.0 and 0.2.0 wrote. Reading changes nothing in the
 * file. pwsd's first save after start-up replaces the tables in one ordinary transaction, so a crash leaves
 * either the old state or the new one. The old table `history` (of ended warnings) is dropped only after its
 * rows have been copied to the record of events.
 */
#include "database.h"

#include <string.h>

/* These temporary views hide the tables of the same names, and add the columns that schema 2 has. */
static const char views[] =
    "PRAGMA temp_store = MEMORY;"
    "CREATE TEMP VIEW run AS SELECT *, 2 AS database_id, 0 AS stamp, 0 AS booted_ms, '' AS boot_id FROM "
    "main.run;"
    "CREATE TEMP VIEW contents AS SELECT *, 0 AS accepted_ms, '' AS sender FROM main.contents;"
    "CREATE TEMP VIEW parts AS SELECT *, unknown AS daemon_died, 0 AS confirmation_lost FROM main.parts;"
    "CREATE TEMP VIEW areas (ecgi, place, form, area, left_at, stated) AS SELECT 0, 0, 0, 0, 0, 0 WHERE 0";
_Static_assert(SCHEMA_1_DATABASE == 2, "the view `run` has this number as database_id");

int schema_1_present_as_2(sqlite3 *sqlite)
{
    return sql_run(sqlite, views);
}

/* Builds a record entry from the rows of the old table `history` that share a request and an end reason. */
struct moving {
    struct buffer *entries; /* the queue of finished entries */
    struct entry entry;
    struct buffer cells;
};

static int finish_entry(struct moving *moving)
{
    moving->entry.fields[F_CELLS] = buffer_bytes(&moving->cells);
    bool whole =
        !moving->cells.failed && (!moving->cells.size || entry_append(moving->entries, &moving->entry));
    buffer_clear(&moving->cells);
    return whole ? SQLITE_OK : SQLITE_NOMEM;
}

static int take_history(sqlite3_stmt *row, void *context)
{
    static const enum entry_number numbers[] = {N_KEY, N_TIME, N_CONTENT, N_REASON, N_MESSAGE_ID, N_SERIAL};
    struct moving *moving = context;
    int status =
        moving->entry.numbers[N_KEY] == sqlite3_column_int64(row, 0) ? SQLITE_OK : finish_entry(moving);
    for (int i = 0; i < (int)ARRAY_LEN(numbers); i++)
        moving->entry.numbers[numbers[i]] = sqlite3_column_int64(row, i);
    cells_add(&moving->cells, (uint32_t)sqlite3_column_int64(row, 6), (uint32_t)sqlite3_column_int64(row, 7),
              (enum counter)sqlite3_column_int(row, 8));
    return sqlite3_column_int(row, 9) ? status : SQLITE_CORRUPT;
}

int schema_1_read_history(sqlite3 *sqlite, struct buffer *entries)
{
    /* The last column checks the row: schema 1 had seven end reasons, and three states of a counter. */
    static const char rows[] =
        "SELECT min(seq) OVER request AS first, max(wall_ms) OVER request AS ended, content, reason, "
        "message_id,"
        " serial, cell, broadcasts, counter,"
        " wall_ms BETWEEN 0 AND ? AND reason BETWEEN 0 AND 6 AND counter BETWEEN 0 AND 2 AND content >= 0"
        " FROM history WINDOW request AS (PARTITION BY content, reason) ORDER BY ended, first, cell";
    struct moving moving = {entries, entry_of(ENTRY_ENDED, 0), {0}};
    int64_t tables = 0;
    moving.entry.numbers[N_STARTED] = 0;
    int status = sql_number(sqlite, "SELECT count(*) FROM sqlite_schema WHERE name = 'history'", &tables);
    if (status == SQLITE_OK && tables)
        status = sql_run(sqlite, "PRAGMA temp_store = MEMORY");
    if (status == SQLITE_OK && tables)
        status = SQL_EACH_ROW(sqlite, rows, take_history, &moving, LATEST_TIME);
    status = status ? status : finish_entry(&moving);
    buffer_free(&moving.cells);
    return status;
}

/*
 * The contents of the file PATH.boot, in which versions with schema 1 kept the host's boot id and the wall
 * time of that boot. They wrote this file just before each commit to the database, and could crash between
 * the two writes. So `replaced` keeps the values for the previous commit, whose `clock` and `wall` identify
 * it.
 */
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
