/*
 * This file finds warnings whose end is missing from the record (see unended.h). It reads (replays) the
 * record from the oldest event up to the first request that this pwsd process accepted. An accepted request
 * marks a warning as ongoing (open) in its cells, and an ending, which is an ENTRY_ENDED, marks it as closed.
 */
#include "unended.h"

#include "base/keymap.h"
#include "query.h"

#include <stdlib.h>

#define ROWS_PER_STEP 512
#define ENDINGS_PER_STEP (128 * KIB)
#define LAST_SAVE_WITHIN_MS 60000 /* the longest time from a `stop` event to the state's last save */
#define CELL_BITS 28
#define CLOSED KEYMAP_ABSENT

/*
 * Identifies the request to which an ENTRY_ENDED belongs. All such entries of one request have the same key:
 * when the request was accepted (N_STARTED), and the warning's internal number (N_CONTENT).
 */
struct ending_key {
    msec started;
    int64_t content;
};

/*
 * An accepted request that the search has read from the record. If its warning's end is missing in some
 * cells, the search adds an ENTRY_ENDED with `key`. That should be the key under which the warning ended, or
 * will end, in its other cells, so that pwsctl shows them all as one request. If no such key is known,
 * key.content is `id`.
 */
struct request {
    int64_t id; /* the id of the request's row in the record */
    struct ending_key key;
};

/*
 * The cells in which one warning (a Message Identifier and Serial Number) is open. Open means that the events
 * read so far show the warning as accepted in the cell, and not yet ended there.
 */
struct open_warning {
    uint32_t rank;       /* the identifier and serial number, packed by warning_id_rank */
    uint32_t count;      /* the number of cells in which the warning has no ending yet */
    struct keymap cells; /* from a cell's identity to the index of the request that opened it, or CLOSED */
};

/*
 * A search for warnings whose end is missing from the record. It reads (replays) the record's rows, oldest
 * first, and tracks which warnings are ongoing in which cells. Each call of unended_step does a part of the
 * work. A rank is a Message Identifier and Serial Number, packed into one number.
 */
struct unended {
    enum { BEGINNING, REPLAYING, WRITING_ENDINGS } stage;
    struct keymap resumed;  /* from cell_key(rank, cell) of each resumed warning to an index in `keys` */
    struct buffer keys;     /* struct ending_key, one for each request whose warning was resumed */
    msec saved_at;          /* the wall time at which the state was saved at a clean stop, or 0 */
    int64_t start_id;       /* the id of the ENTRY_START row of this pwsd process */
    int64_t next_id;        /* the next row to replay */
    size_t replayed;        /* rows read so far in the present call of unended_step */
    struct buffer requests; /* struct request */
    struct buffer warnings; /* struct open_warning */
    struct keymap places;   /* from an identifier and serial number (rank) to an index in `warnings` */
    struct buffer found;    /* uint64_t, sorted: cell_key(index of a request, cell) for each missing ending */
};

#define REQUESTS(search) BUFFER_ITEMS(&(search)->requests, struct request)
#define WARNINGS(search) BUFFER_ITEMS(&(search)->warnings, struct open_warning)
#define WARNING_COUNT(search) BUFFER_COUNT(&(search)->warnings, struct open_warning)

static uint64_t cell_key(uint32_t number, uint64_t cell)
{
    return (uint64_t)number << CELL_BITS | (cell & MAX_CELL_ID);
}

/*
 * Notes that a warning was resumed in `cell` at start-up, so that the search does not record it as ended
 * there. `places` maps a warning's internal number (content->number) to its index in search->keys. Returns
 * false if memory runs out.
 */
static bool note_resumed(struct unended *search, struct keymap *places, const struct cell *cell,
                         const struct warning *warning)
{
    const struct content *content = warning_counted_part(warning)->content;
    struct ending_key key = {content->origin.wall, (int64_t)content->number};
    if (keymap_get(places, content->number) == KEYMAP_ABSENT &&
        !(keymap_put(places, content->number, (uint32_t)places->count) &&
          buffer_append(&search->keys, &key, sizeof key)))
        return false;
    return keymap_put(&search->resumed, cell_key(warning_id_rank(warning->id), cell_id(cell)),
                      keymap_get(places, content->number));
}

struct unended *unended_create(const struct table *resumed, msec saved_at)
{
    struct unended *search = malloc(sizeof *search);
    if (!search)
        return NULL;
    *search = (struct unended){.saved_at = saved_at};
    struct keymap places = {0};
    bool noted = true;
    for (size_t i = 0; resumed && i < table_cell_count(resumed); i++) {
        const struct cell *cell = table_cell_at(resumed, i);
        for (size_t j = 0; noted && j < cell->warning_count; j++)
            noted = note_resumed(search, &places, cell, cell_warning(cell, j));
    }
    keymap_free(&places);
    if (noted)
        return search;
    unended_destroy(search);
    return NULL;
}

void unended_destroy(struct unended *search)
{
    if (!search)
        return;
    for (size_t i = 0; i < WARNING_COUNT(search); i++)
        keymap_free(&WARNINGS(search)[i].cells);
    keymap_free(&search->resumed);
    keymap_free(&search->places);
    buffer_free(&search->keys);
    buffer_free(&search->requests);
    buffer_free(&search->warnings);
    buffer_free(&search->found);
    free(search);
}

/* Finds or adds the warning that an entry names. Returns NULL if memory runs out. */
static struct open_warning *warning_of(struct unended *search, const struct entry *entry)
{
    struct warning_id id = {(uint16_t)entry->numbers[N_MESSAGE_ID], (uint16_t)entry->numbers[N_SERIAL]};
    struct open_warning added = {.rank = warning_id_rank(id)};
    if (keymap_get(&search->places, added.rank) == KEYMAP_ABSENT &&
        !(keymap_put(&search->places, added.rank, (uint32_t)WARNING_COUNT(search)) &&
          buffer_append(&search->warnings, &added, sizeof added)))
        return NULL;
    return &WARNINGS(search)[keymap_get(&search->places, added.rank)];
}

/*
 * Marks the warning as ongoing in the cells of an accepted request. A duplicate request does not replace the
 * request that began the warning. Returns false if memory runs out.
 */
static bool open_cells(struct unended *search, struct open_warning *warning, int64_t id,
                       struct entry accepted)
{
    struct request request = {id, {accepted.numbers[N_TIME], id}};
    uint32_t index = (uint32_t)BUFFER_COUNT(&search->requests, struct request);
    bool is_duplicate = accepted.numbers[N_MINOR] != ABSENT;
    for (struct cell_run run; cells_take(&accepted.fields[F_CELLS], &run);) {
        for (uint32_t cell = run.first; cell - run.first < run.length; cell++) {
            bool is_closed = keymap_get(&warning->cells, cell) == CLOSED;
            warning->count += is_closed;
            if ((is_closed || !is_duplicate) && !keymap_put(&warning->cells, cell, index))
                return false;
        }
    }
    return buffer_append(&search->requests, &request, sizeof request);
}

/*
 * Stores `key` in the request if both have the same time of acceptance, which shows that the key belongs to
 * this request. An ENTRY_ENDED that the search adds for the request will then have that key.
 */
static void adopt_key(struct request *request, struct ending_key key)
{
    if (key.started == request->key.started)
        request->key = key;
}

/*
 * Marks the warning as ended in the cells that `ending`, an ENTRY_ENDED, lists. If its reason is "lost", an
 * earlier search added it some time after a restart, and by then the CBC may have sent the same warning
 * again. So such an entry affects only the cells where the warning still belongs to the original request.
 */
static void close_cells(const struct unended *search, struct open_warning *warning, struct entry ending)
{
    bool is_lost = ending.numbers[N_REASON] == REASON_LOST;
    struct ending_key key = {ending.numbers[N_STARTED], ending.numbers[N_CONTENT]};
    for (struct cell_run run; cells_take(&ending.fields[F_CELLS], &run);) {
        for (uint32_t cell = run.first; cell - run.first < run.length; cell++) {
            uint32_t index = keymap_get(&warning->cells, cell);
            if (index == CLOSED || (is_lost && REQUESTS(search)[index].key.started != key.started))
                continue;
            adopt_key(&REQUESTS(search)[index], key);
            keymap_slot(&warning->cells, cell)->value = CLOSED;
            warning->count--;
        }
    }
    if (!warning->count)
        keymap_free(&warning->cells);
}

static int replay_row(sqlite3_stmt *row, void *context)
{
    struct unended *search = context;
    struct entry entry;
    int64_t id = entry_from_row(row, &entry);
    bool opens = entry.numbers[N_KIND] == ENTRY_ACCEPTED;
    if (opens && id > search->start_id)
        return SQLITE_DONE;
    search->next_id = id + 1;
    search->replayed++;
    if (!opens && entry.numbers[N_KIND] != ENTRY_ENDED)
        return SQLITE_OK;
    struct open_warning *warning = warning_of(search, &entry);
    if (!warning || (opens && !open_cells(search, warning, id, entry)))
        return SQLITE_NOMEM;
    if (!opens)
        close_cells(search, warning, entry);
    return SQLITE_OK;
}

/*
 * When the record has been read, fills search->found with the cells in which a warning was accepted, has no
 * recorded end, and was not resumed at start-up.
 */
static int list_found(struct unended *search)
{
    struct buffer *found = &search->found;
    for (size_t i = 0; i < WARNING_COUNT(search); i++) {
        const struct open_warning *warning = &WARNINGS(search)[i];
        for (size_t j = 0; j < warning->cells.capacity; j++) {
            const struct keymap_slot *slot = &warning->cells.slots[j];
            if (!slot->used || slot->value == CLOSED)
                continue;
            uint32_t resumed = keymap_get(&search->resumed, cell_key(warning->rank, slot->key));
            if (resumed == KEYMAP_ABSENT)
                buffer_append(found, &(uint64_t){cell_key(slot->value, slot->key)}, sizeof(uint64_t));
            else
                adopt_key(&REQUESTS(search)[slot->value],
                          BUFFER_ITEMS(&search->keys, struct ending_key)[resumed]);
        }
    }
    if (found->size)
        qsort(found->data, BUFFER_COUNT(found, uint64_t), sizeof(uint64_t), compare_keys);
    search->stage = WRITING_ENDINGS;
    return found->failed ? SQLITE_NOMEM : SQLITE_OK;
}

static int replay_some(struct unended *search, sqlite3 *sqlite)
{
    search->replayed = 0;
    int status = SQL_EACH_ROW(sqlite, "SELECT * FROM events WHERE id >= ? ORDER BY id LIMIT ?", replay_row,
                              search, search->next_id, ROWS_PER_STEP);
    return status || search->replayed == ROWS_PER_STEP ? status : list_found(search);
}

struct ending {
    struct buffer *queue;
    struct ending_key key;
    struct buffer cells;
};

/* Turns the row of an accepted request into an ENTRY_ENDED with the reason "lost", and queues that entry. */
static int take_request(sqlite3_stmt *row, void *context)
{
    struct ending *ending = context;
    struct entry entry;
    entry_from_row(row, &entry);
    entry.numbers[N_KIND] = ENTRY_ENDED;
    entry.numbers[N_STARTED] = ending->key.started;
    entry.numbers[N_CONTENT] = ending->key.content;
    entry.numbers[N_MINOR] = ABSENT;
    entry.numbers[N_REASON] = REASON_LOST;
    entry.fields[F_WHY] = (struct bytes){0};
    entry.fields[F_CELLS] = buffer_bytes(&ending->cells);
    return !ending->cells.failed && entry_append(ending->queue, &entry) ? SQLITE_OK : SQLITE_NOMEM;
}

/*
 * Appends to `queue` an ENTRY_ENDED for the first request in search->found (the list of cells whose end is
 * missing), and removes that request's cells from the list.
 */
static int write_ending(struct unended *search, sqlite3 *sqlite, struct buffer *queue)
{
    struct buffer *found = &search->found;
    uint64_t index = *BUFFER_ITEMS(found, uint64_t) >> CELL_BITS;
    struct ending ending = {.queue = queue, .key = REQUESTS(search)[index].key};
    while (found->size && *BUFFER_ITEMS(found, uint64_t) >> CELL_BITS == index) {
        cells_add(&ending.cells, *BUFFER_ITEMS(found, uint64_t) & MAX_CELL_ID, 0, COUNTER_UNKNOWN);
        buffer_drain(found, sizeof(uint64_t));
    }
    int status = SQL_EACH_ROW(sqlite, "SELECT * FROM events WHERE id = ?", take_request, &ending,
                              REQUESTS(search)[index].id);
    buffer_free(&ending.cells);
    return status;
}

/*
 * Finds the row that records the start of this pwsd process. Returns SQLITE_DONE if no warning's end can be
 * missing, so that no search is needed. That is so if the row before it is a clean stop without REASON_LOST,
 * and the state file was saved at that same stop.
 */
static int begin(struct unended *search, sqlite3 *sqlite)
{
    static const char is_same_stop[] = "SELECT kind = ?2 AND reason IS NULL AND ?3 - time_ms BETWEEN 0 AND ?4"
                                       " FROM events WHERE id < ?1 ORDER BY id DESC LIMIT 1";
    int64_t agrees = 0;
    int status = SQL_EACH_ROW(sqlite, "SELECT max(id) FROM events WHERE kind = ?", sql_take_number,
                              &search->start_id, ENTRY_START);
    if (status == SQLITE_OK)
        status = SQL_EACH_ROW(sqlite, is_same_stop, sql_take_number, &agrees, search->start_id, ENTRY_STOP,
                              search->saved_at, LAST_SAVE_WITHIN_MS);
    search->stage = REPLAYING;
    return status == SQLITE_OK && agrees ? SQLITE_DONE : status;
}

int unended_step(struct unended *search, sqlite3 *sqlite, struct buffer *endings)
{
    int status = search->stage == BEGINNING ? begin(search, sqlite) : SQLITE_OK;
    if (status == SQLITE_OK && search->stage == REPLAYING)
        status = replay_some(search, sqlite);
    while (status == SQLITE_OK && search->stage == WRITING_ENDINGS && endings->size < ENDINGS_PER_STEP)
        status = search->found.size ? write_ending(search, sqlite, endings) : SQLITE_DONE;
    return status;
}
