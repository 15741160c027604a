/*
 * What the files of the core share. Calls run one way: from the requests (write, kill, enb, timers,
 * served_cells, restore) to readiness and cell, then to carousel, and then to priority and the queues.
 */
#pragma once

#include "base/keymap.h"
#include "core/table.h"

/* A segment that an attached eNB holds. */
struct handed_over {
    msec handed_at, air_deadline; /* on the host's clock, and on the cell's */
    uint64_t content;
    uint32_t cell;
    struct warning_id id;
    uint8_t sib;
    bool extra, first, last; /* the last two: of its pass */
    bool lingering, confirmed;
};

/* A time that some cells run with, and the timers of their carousels. */
struct air_clock {
    LIST_ENTRY(air_clock) link;
    msec now;
    struct wheel wheel;
};

struct table {
    struct air_settings settings;
    struct table_hooks hooks;
    struct air_clock host;
    LIST_HEAD(, air_clock) airs; /* of eNBs */
    struct wheel stale_timers;
    struct buffer cells;  /* of pointers */
    struct keymap places; /* cell identity to its place among them */
    /* How many cells have each SI size in octets, and each SI period and paging cycle in steps of 80 ms */
    uint32_t of_size[MAX_SI_BITS / 8 + 1], of_period[MAX_SI_PERIOD_MS / 80 + 1],
        of_cycle[MAX_SI_PERIOD_MS / 80 + 1];
    size_t memberships;
    struct buffer outcomes, listed; /* room for any answer, so that a Kill needs no memory */
    uint64_t visits;
    size_t warning_count;
    LIST_HEAD(, content) contents;
    uint64_t next_number;
    struct buffer encoding;    /* scratch for hooks.segment */
    struct buffer unconfirmed; /* the segments handed over, from the oldest unconfirmed one on */
    uint64_t next_seq;
    bool held;
};

static inline void table_set_time(struct table *table, msec now)
{
    table->host.now = GREATER(table->host.now, now);
}

static inline msec cell_now(const struct cell *cell)
{
    return cell->air->now + cell->lead;
}

static inline void emit(struct table *table, struct event event)
{
    event.time = event.cell ? event.cell->air->now : table->host.now;
    table->hooks.event(table->hooks.context, &event);
}

static inline struct part *warning_part(struct warning *warning, enum sib sib)
{
    return &warning->parts[sib == SIB10 ? PRIMARY : TEXT];
}

static inline struct carousel *carousel_of(struct cell *cell, const struct part *part)
{
    return &cell->carousels[part->content->payload.sib];
}

static inline bool part_is_due(const struct cell *cell, const struct part *part)
{
    return part->state == PART_WAITING && part->due <= cell_now(cell);
}

static inline msec pass_time(const struct cell *cell, const struct part *part)
{
    return (msec)part->segmentation->segment_count * cell->spec.timing.si_period_ms;
}

static inline struct cell *cell_at(const struct table *table, size_t index)
{
    return BUFFER_ITEMS(&table->cells, struct cell *)[index];
}

static inline struct cell *find_cell(const struct table *table, uint32_t id)
{
    uint32_t at = keymap_get(&table->places, id);
    return at == KEYMAP_ABSENT ? NULL : cell_at(table, at);
}

/*
 * areas.c. Calls `act` once for each served cell of the area, and lists those that it finds CELL_COUNTED.
 * With `former_too`, that includes cells that have left it; `left_at` then says when.
 */
typedef struct cell_result cell_action(struct table *table, struct cell *cell, uint64_t left_at,
                                       void *context);
void areas_walk(struct table *table, const struct area *area, bool former_too, cell_action *act,
                void *context, struct answer *answer);

/* served_cells.c. Takes note of the areas that the cell was in before a restart. False without memory. */
bool cell_recall_areas(struct table *table, struct cell *cell, const struct membership *areas, size_t count);

/* content.c. Both are NULL without memory. A content keeps each cut that is made of it. */
struct content *content_create(struct table *table, const struct payload *payload, uint32_t period_s,
                               uint32_t count, struct origin origin);
const struct segmentation *content_cut(struct table *table, struct content *content, uint32_t si_size_bits);
void content_free(struct content *content);
void content_use(struct table *table, struct content *content);
void content_release(struct table *table, struct content *content);
void content_free_if_unused(struct content *content);

/* cell.c. cell_create and cell_add are NULL without memory. */
struct cell *cell_create(struct table *table, uint64_t ecgi);
void cell_destroy(struct cell *cell);
struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id);
void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part);
void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason);
bool warning_predates(const struct warning *warning, uint64_t number);
bool cell_has_older(const struct cell *cell, uint64_t than_content);
void cell_end_older(struct table *table, struct cell *cell, uint64_t than_content, enum end_reason reason);
void cell_stop_lingering(struct table *table, struct cell *cell, const struct warning_id *id); /* NULL: all */
void cell_run_carousel(struct table *table, struct carousel *carousel); /* once in each SI period */

static inline struct part *carousel_next_part(const struct carousel *carousel, size_t *at)
{
    while (*at < carousel->cell->warning_count) {
        struct part *part = warning_part(cell_warning(carousel->cell, (*at)++), carousel->sib);
        if (part_is_live(part) && part->content->payload.sib == carousel->sib)
            return part;
    }
    return NULL;
}

/* priority.c. When no pass is chosen, priority_next_chance is the time to ask again. */
struct part *priority_next_pass(const struct carousel *carousel);
msec priority_next_chance(const struct carousel *carousel);
msec priority_next_due(const struct carousel *carousel);

/* lingering.c. lingering_drop takes a NULL id for all, and says whether there was any. */
void lingering_renew(struct table *table, struct carousel *carousel, const struct part *part, msec until);
bool lingering_drop(struct table *table, struct carousel *carousel, const struct warning_id *id);
struct lingering *lingering_next(struct table *table, struct carousel *carousel); /* or NULL */
void lingering_note_sent(struct carousel *carousel, struct lingering *lingering, bool awaits_report);
void lingering_note_report(struct carousel *carousel, uint64_t content, bool sent);
void lingering_give_way(struct carousel *carousel);

/* carousel.c. A part that is withdrawn stops at once, even in mid-pass. */
void carousel_init(struct table *table, struct cell *cell, enum sib sib);
void carousel_admit(struct table *table, struct carousel *carousel, struct part *part);
void carousel_withdraw(struct table *table, struct carousel *carousel, struct part *part);
void carousel_stop_lingering(struct table *table, struct carousel *carousel, const struct warning_id *id);
bool carousel_repeat_paging(struct table *table, struct carousel *carousel); /* true if that is all for now */
bool carousel_continue_pass(struct table *table, struct carousel *carousel); /* false between passes */
struct part *carousel_take_finished(struct carousel *carousel); /* one whose last pass is out, or NULL */
void carousel_choose_pass(struct table *table, struct carousel *carousel);
void carousel_halt_part(struct carousel *carousel, struct part *part);
void carousel_halt(struct table *table, struct carousel *carousel); /* after each of its parts */
void carousel_resume(struct table *table, struct carousel *carousel);
void carousel_confirmed(struct table *table, struct carousel *carousel, struct part *part,
                        const struct handed_over *segment, bool sent);
void carousel_skip_si_period(struct carousel *carousel);
void carousel_sum_loads(struct cell *cell); /* after its timing or a cut has changed */

/* count.c. Whether a counting pass may have gone out that the eNB has yet to confirm. */
bool part_awaits_confirmation(const struct cell *cell, const struct part *part);

/* unconfirmed.c. Numbers the segment about to be handed over; false without memory. */
bool unconfirmed_record(struct table *table, struct event *segment, bool lingering);
void unconfirmed_trim(struct table *table);
uint64_t unconfirmed_oldest(const struct table *table);
struct handed_over *unconfirmed_at(const struct table *table, uint64_t seq); /* NULL if it is not held */
struct cell *unconfirmed_cell(const struct table *table, uint64_t seq); /* NULL unless it is still awaited */

/* readiness.c */
void readiness_change(struct table *table, struct cell *cell, uint32_t faults);
void readiness_set_timing(struct table *table, struct cell *cell, struct timing timing);
void readiness_end_stale(struct table *table, struct cell *cell); /* when the cell's timer expires */
void readiness_set_stale_timer(struct table *table, struct cell *cell);
