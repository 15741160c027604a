/* One event of the record, as it waits in memory and lies in the file. */
#pragma once

#include "base/buffer.h"
#include "base/parse.h"
#include "core/types.h"

enum entry_kind {
    ENTRY_ACCEPTED,
    ENTRY_REFUSED,
    ENTRY_KILL,
    ENTRY_ENDED,
    ENTRY_CELL_DOWN,
    ENTRY_CELL_UP,
    ENTRY_START,
    ENTRY_STOP,
    ENTRY_GAP,
};

extern const struct word entry_kind_words[];

#define ABSENT (-1)

/* Both lists are in the order of the file's columns. */
enum entry_number {
    N_KEY, /* with the time, tells an entry that is offered twice */
    N_KIND,
    N_TIME,    /* on the wall clock. Of a gap, its end */
    N_STARTED, /* of a warning or a gap. In a start: when the state was last saved, if not at a clean stop */
    N_CONTENT, /* with N_STARTED, names the request that an ended warning came from */
    N_MINOR,   /* 1 if it changed nothing, so that it is the first to be pruned */
    N_MESSAGE_ID,
    N_SERIAL,
    N_SIB,
    N_WARNING_TYPE,
    N_DCS,
    N_PERIOD_S,
    N_COUNT,
    N_REASON, /* an enum end_reason */
    NUMBERS
};

enum entry_field { F_FROM, F_WHY /* or the version */, F_BODY, F_COORDINATES, F_CELLS, FIELDS };

struct entry {
    int64_t numbers[NUMBERS];
    struct bytes fields[FIELDS];
};

struct entry entry_of(enum entry_kind kind, msec time); /* with all else absent */
void entry_set_text(struct entry *entry, enum entry_field field, const char *text);
void entry_set_id(struct entry *entry, struct warning_id id);

/* A queue of entries is plain octets. Appending is whole, or leaves the queue as it was. */
bool entry_append(struct buffer *queue, const struct entry *entry);
bool entry_take(struct bytes *queue, struct entry *entry);

/* F_CELLS is a list of these, packed. Each stands for neighbouring cells that have the same count. */
struct cell_run {
    uint32_t first, length;
    uint32_t at_least;
    enum counter counter;
};

void cells_add(struct buffer *cells, uint32_t cell, uint32_t at_least, enum counter counter);
bool cells_take(struct bytes *cells, struct cell_run *run);
