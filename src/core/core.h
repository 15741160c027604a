/* What the files of the core share. */
#pragma once

#include "base/keymap.h"
#include "core/table.h"

/* The cells of one TAI or emergency area: a run of directory.members. */
struct group {
    uint32_t first, count;
    uint64_t visit;
};

/* The served cells and their indexes. Built whole, and replaced whole on a reload. */
struct directory {
    struct arena arena;
    struct cell **cells;
    size_t count;
    struct keymap index[AREA_FORMS]; /* cell identity to cell; TAI or emergency area to group */
    struct group *groups;
    uint32_t *members;
    struct cell_result *outcomes, *listed; /* room for any answer, so that a Kill needs no memory */
};

struct pool {
    struct buffer warnings; /* place 1 is the first */
    uint32_t vacant;        /* a place that is free, whose `place` names the next */
    size_t taken;
};

struct table {
    struct air_settings settings;
    struct table_hooks hooks;
    msec now;
    struct directory directory;
    uint64_t visits;
    struct pool pool;
    LIST_HEAD(, content) contents;
    uint64_t next_number;
    struct buffer encoding; /* scratch for hooks.segment */
    struct buffer ledger;   /* the segments handed over, from the oldest unconfirmed one on */
    struct timer ledger_timer;
    uint64_t next_seq;
    struct wheel wheel;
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

static inline msec pass_time(const struct table *table, const struct content *content)
{
    return (msec)content->segment_count * table->settings.si_period_ms;
}

static inline struct warning *pool_at(const struct pool *pool, uint32_t place)
{
    return &BUFFER_ITEMS(&pool->warnings, struct warning)[place - 1];
}

/* pool.c. pool_take may move every warning, and returns NULL when out of memory. */
struct warning *pool_take(struct pool *pool, struct warning_id id);
void pool_return(struct pool *pool, struct warning *warning);
void pool_trim(struct pool *pool, size_t places_to_keep); /* an empty pool that has more is given back */

/* directory.c. A new directory leaves `cells` zeroed, for the caller to fill. */
bool directory_build(struct directory *directory, const struct cell_spec *specs, size_t count);
void directory_free(struct directory *directory);
struct cell *directory_find(const struct directory *directory, uint32_t id);

/* Calls `act` once for each served cell of the area. Cells that it finds CELL_COUNTED are listed. */
typedef struct cell_result cell_action(struct table *table, struct cell *cell, void *context);
void directory_walk(struct table *table, const struct area *area, cell_action *act, void *context,
                    struct answer *answer);

/* content.c. With no way to cut the payload, *content is NULL. False without memory. */
bool content_create(struct table *table, const struct payload *payload, uint32_t period_s, uint32_t count,
                    struct content **content);
void content_use(struct table *table, struct content *content);
void content_release(struct table *table, struct content *content);
void content_free_if_unused(struct content *content);

/* cell.c. cell_add is NULL without memory, but never right after a cell_end in that cell. */
struct cell *cell_create(struct table *table, uint64_t ecgi);
void cell_destroy(struct cell *cell);
struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id);
void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part);
void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason);
void cell_end_all(struct table *table, struct cell *cell, enum end_reason reason);

/* lineup.c. lineup_update follows any change of a part's state, due time or debt. */
struct warning *lineup_first(const struct carousel *carousel, enum line line);
struct warning *lineup_next(const struct carousel *carousel, struct warning *warning);
void lineup_update(struct carousel *carousel, struct warning *warning);
void lineup_remove(struct carousel *carousel, struct warning *warning);

/* agenda.c. A primary is never repeated, so the agenda has room for every warning of its cell. */
void agenda_add(struct cell *cell, struct appointment appointment);
void agenda_remove(struct cell *cell, uint32_t place);
struct appointment agenda_first(const struct cell *cell, enum sib sib); /* due NEVER if there is none */

/* choice.c. When no pass is chosen, choice_next_chance is the time to ask again. */
struct warning *choice_next_pass(const struct table *table, const struct carousel *carousel);
msec choice_next_chance(const struct table *table, const struct carousel *carousel);
msec choice_next_due(const struct carousel *carousel);

/* carousel.c. A part that is withdrawn stops at once, even in mid-pass. */
void carousel_init(struct table *table, struct cell *cell, enum sib sib);
void carousel_admit(struct table *table, struct carousel *carousel, struct warning *warning);
void carousel_withdraw(struct table *table, struct carousel *carousel, struct warning *warning);
void carousel_halt(struct table *table, struct carousel *carousel);
void carousel_resume(struct table *table, struct carousel *carousel);
void carousel_confirmed(struct table *table, struct carousel *carousel, struct warning *warning, bool extra);
bool carousel_count_in_doubt(const struct cell *cell, const struct warning *warning, const struct part *part);
msec carousel_airing_time(const struct table *table, const struct content *content);

/* ledger.c. Numbers the segment about to be handed over; false without memory. */
void ledger_init(struct table *table);
bool ledger_record(struct table *table, const struct cell *cell, const struct content *content, bool extra,
                   uint64_t *seq);
void ledger_trim(struct table *table);

/* readiness.c */
void readiness_init(struct table *table, struct cell *cell);
void readiness_change(struct table *table, struct cell *cell, uint32_t faults);
void readiness_hold_since(struct table *table, struct cell *cell, msec since);
