/*
 * What the files of the core share. Calls run one way: from the requests (write, kill, enb, timers,
 * reconfigure, restore) to deferred, readiness and cell, then to carousel and endings, and then to the
 * containers.
 */
#pragma once

#include "base/keymap.h"
#include "base/queue.h"
#include "core/table.h"

/* The cells of one TAI or emergency area: a run of areas.members. */
struct group {
    uint32_t first, count;
    uint64_t visit;
};

/* The served cells and their indexes. Built whole, and replaced whole on a reload. */
struct areas {
    struct arena arena;
    struct cell **cells;
    size_t count;
    uint8_t sizes[UINT8_MAX]; /* of SI message, as cut_size gives them: each that is in use, once */
    size_t size_count;
    struct timing_range timings;
    struct keymap index[AREA_FORMS]; /* cell identity to cell; TAI or emergency area to group */
    struct group *groups;
    uint32_t *members;
    struct cell_result *outcomes, *listed; /* room for any answer, so that a Kill needs no memory */
};

struct index_entry {
    uint32_t rank;
    uint32_t place;
};

#define CONFIRM_WITHIN_MS 3000 /* on top of two SI periods */

/* A segment that an attached eNB holds. */
struct handed_over {
    msec air_deadline, host_deadline;
    uint64_t content;
    uint32_t cell;
    struct warning_id id;
    uint8_t sib;
    bool extra, first, last; /* the last two: of its pass */
    bool confirmed;
};

#define POOL_LOOK_AHEAD 2 /* places, for which there is always room behind the last */

struct pool {
    struct buffer warnings; /* place 1 is the first */
    uint32_t vacant;        /* a place that is free, whose `place` names the next */
    size_t taken;
};

/* The warnings that the last request took from their cells, and that no event has told of yet. */
struct untold {
    struct queue events; /* each a run of a cell's index, tagged with the ECGI */
    size_t warnings;
    size_t told_at_once;
    enum end_reason reason;
};

struct table {
    struct air_settings settings;
    struct table_hooks hooks;
    msec now, host_lead;
    struct areas areas;
    uint64_t visits;
    struct pool pool;
    struct untold untold;
    struct buffer retimings; /* that are deferred */
    LIST_HEAD(, content) contents;
    uint64_t next_number;
    struct buffer encoding;    /* scratch for hooks.segment */
    struct buffer unconfirmed; /* the segments handed over, from the oldest unconfirmed one on */
    uint64_t next_seq;
    struct wheel wheel;      /* the carousels' timers, in air time */
    struct wheel host_wheel; /* the cells' */
};

static inline void emit(struct table *table, struct event event)
{
    event.time = table->now;
    table->hooks.event(table->hooks.context, &event);
}

static inline struct part *warning_part(struct warning *warning, enum sib sib)
{
    return &warning->parts[sib == SIB10 ? PRIMARY : TEXT];
}

static inline bool part_is_due(const struct table *table, const struct part *part)
{
    return part->state == PART_WAITING && part->due <= table->now;
}

static inline msec host_now(const struct table *table)
{
    return table->now + table->host_lead;
}

static inline msec pass_time(const struct cell *cell, const struct part *part)
{
    return (msec)part_cut(part)->segment_count * cell->spec.timing.si_period_ms;
}

static inline struct warning *pool_at(const struct pool *pool, uint32_t place)
{
    return &BUFFER_ITEMS(&pool->warnings, struct warning)[place - 1];
}

/*
 * For a walk over all the warnings of cell after cell, which would spend most of its time waiting for
 * memory. It also asks for the place that the same warning is likely to have two cells on.
 */
static inline struct warning *pool_at_in_walk(const struct pool *pool, uint32_t place)
{
    struct warning *warning = pool_at(pool, place);
    __builtin_prefetch(&warning[POOL_LOOK_AHEAD].parts[PRIMARY].broadcasts);
    __builtin_prefetch(&warning[POOL_LOOK_AHEAD].parts[TEXT].cut);
    return warning;
}

static inline struct warning *cell_warning_in_walk(const struct cell *cell, size_t index)
{
    return pool_at_in_walk(cell->pool, cell->index[index].place);
}

static inline void pool_return(struct pool *pool, struct warning *warning)
{
    uint32_t place = warning->place;
    warning->place = pool->vacant & INT32_MAX;
    pool->vacant = place;
    pool->taken--;
}

/* pool.c. pool_take may move every warning, and returns NULL when out of memory. */
struct warning *pool_take(struct pool *pool, struct warning_id id);
void pool_trim(struct pool *pool, size_t places_to_keep); /* an empty pool that has more is given back */

/* areas.c. A new set of areas leaves `cells` zeroed, for the caller to fill. */
bool areas_build(struct areas *areas, const struct cell_spec *specs, size_t count);
void areas_free(struct areas *areas);

static inline struct cell *areas_find(const struct areas *areas, uint32_t id)
{
    uint32_t at = keymap_get(&areas->index[AREA_CELLS], id);
    return at == KEYMAP_ABSENT ? NULL : areas->cells[at];
}

/* Calls `act` once for each served cell of the area. Cells that it finds CELL_COUNTED are listed. */
typedef struct cell_result cell_action(struct table *table, struct cell *cell, void *context);
void areas_walk(struct table *table, const struct area *area, cell_action *act, void *context,
                struct answer *answer);

/* content.c. Both are NULL without memory. A content keeps each cut that is made of it. */
struct content *content_create(struct table *table, const struct payload *payload, uint32_t period_s,
                               uint32_t count);
const struct cut *content_cut(struct table *table, struct content *content, uint8_t size);
bool content_has_cut(struct content *content, uint8_t size);
void content_free(struct content *content);
void content_use(struct table *table, struct content *content);
void content_remove(struct table *table, struct content *content); /* its last user has gone */
void content_free_if_unused(struct content *content);

static inline void content_release(struct table *table, struct content *content)
{
    if (!--content->users)
        content_remove(table, content);
}

/* cell.c. cell_add is NULL without memory, but never right after a cell_end in that cell. */
struct cell *cell_create(struct table *table, uint64_t ecgi);
void cell_destroy(struct cell *cell);
struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id);
void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part);
void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason);
void cell_end_all(struct table *table, struct cell *cell, enum end_reason reason);
void cell_run_carousel(struct table *table, struct carousel *carousel); /* once in each SI period */

/* endings.c. The warning, or every one in the cell's index, gives up its place when it is told of. */
void endings_tell(struct table *table, const struct cell *cell, const struct warning *warning,
                  enum end_reason reason);
void endings_tell_cell(struct table *table, const struct cell *cell, enum end_reason reason);
void endings_tell_slice(struct table *table); /* of those that were put off */

/* index.c. The caller has made room. */
void index_add(struct cell *cell, const struct warning *warning);
void index_remove(struct cell *cell, const struct warning *warning);

/* pass_queue.c. pass_queue_update follows any change of a part's state, due time or debt. */
struct warning *pass_queue_first(const struct carousel *carousel, enum pass_queue queue);
struct warning *pass_queue_next(const struct carousel *carousel, struct warning *warning);
void pass_queue_update(struct carousel *carousel, struct warning *warning);
void pass_queue_page_all_owed(struct carousel *carousel);
void pass_queue_remove(struct carousel *carousel, struct warning *warning);

/* due_list.c. A primary is never repeated, so the due list has room for every warning of its cell. */
void due_list_add(struct cell *cell, struct due_entry entry);
void due_list_remove(struct cell *cell, uint32_t place);
struct due_entry due_list_first(const struct cell *cell, enum sib sib); /* due NEVER if there is none */

/* priority.c. When no pass is chosen, priority_next_chance is the time to ask again. */
struct warning *priority_next_pass(const struct table *table, const struct carousel *carousel);
msec priority_next_chance(const struct table *table, const struct carousel *carousel);
msec priority_next_due(const struct carousel *carousel);

/* carousel.c. A part that is withdrawn stops at once, even in mid-pass. */
void carousel_init(struct table *table, struct cell *cell, enum sib sib);
void carousel_admit(struct table *table, struct carousel *carousel, struct warning *warning);
void carousel_withdraw(struct table *table, struct carousel *carousel, struct warning *warning);
void carousel_empty(struct table *table, struct carousel *carousel); /* all the cell's warnings have gone */
bool carousel_continue_pass(struct table *table, struct carousel *carousel); /* false between passes */
struct warning *
carousel_take_finished(struct carousel *carousel); /* a part whose last pass is out, or NULL */
void carousel_choose_pass(struct table *table, struct carousel *carousel);
void carousel_halt_part(struct carousel *carousel, struct warning *warning);
void carousel_halt(struct table *table, struct carousel *carousel); /* after each part that it is busy with */
void carousel_resume(struct table *table, struct carousel *carousel);
void carousel_confirmed(struct table *table, struct carousel *carousel, struct warning *warning,
                        const struct handed_over *segment, bool sent);
void carousel_sum_loads(struct cell *cell); /* after its timing or a cut has changed */
bool carousel_count_in_doubt(const struct cell *cell, const struct warning *warning, const struct part *part);

/* unconfirmed.c. Numbers the segment about to be handed over; false without memory. */
bool unconfirmed_record(struct table *table, struct event *segment);
void unconfirmed_trim(struct table *table);
uint64_t unconfirmed_oldest(const struct table *table);
struct handed_over *unconfirmed_at(const struct table *table, uint64_t seq); /* NULL if it is not held */
struct cell *unconfirmed_cell(const struct table *table, uint64_t seq); /* NULL unless it is still awaited */

/* deferred.c. A write, a Kill and a change of cells begin with the first, which also advances the table. */
void deferred_begin_request(struct table *table, msec now);
void deferred_set_timing(struct table *table, struct cell *cell, struct timing timing);

/* readiness.c */
void readiness_change(struct table *table, struct cell *cell, uint32_t faults);
void readiness_retire(struct table *table, struct cell *cell); /* it goes down for good */
void readiness_set_timing(struct table *table, struct cell *cell, struct timing timing);
bool readiness_make_one_cut(struct table *table, struct cell *cell, uint32_t si_size_bits); /* if one lacks */
void readiness_end_stale(struct table *table, struct cell *cell); /* when the cell's timer expires */
void readiness_hold_since(struct table *table, struct cell *cell, msec since);
