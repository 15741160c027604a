/*
 * This header declares what the files of src/core share. Calls between those files run one way, from a line
 * of this list to the lines below it:
 *
 *   restore, reports                                 putting saved warnings back; status reports
 *   write, kill, enb, served_cells, table            the requests, and the other entries into the core
 *   timers                                           passing time
 *   readiness                                        cells that go down and come back
 *   invariants, areas                                checking the table; finding the cells of an area
 *   cell                                             the warnings of one cell
 *   carousel                                         the passes of one SIB
 *   priority, paging                                 which pass is next; when to page
 *   si_periods                                       when a segment is handed to the eNB
 *   lingering, unconfirmed                           the lists that a carousel uses
 *   part, count, content, wheel                      the structs at the bottom
 */
#pragma once

#include "base/keymap.h"
#include "core/table.h"

#include <assert.h>

/* The Makefile sets this to 1 in the builds for testing. In the release build no check runs. */
#ifndef CHECK_INVARIANTS
#define CHECK_INVARIANTS 0
#endif

/* Aborts a build for testing if the condition is false. No input may be able to make it false. */
#define INVARIANT(condition) (CHECK_INVARIANTS ? assert(condition) : (void)0)

/*
 * A segment that pwsd has given to an eNB, which must report whether it was sent. A pass is one transmission
 * of all the segments of a text or primary notification.
 */
struct handed_over {
    msec handed_at;    /* host time */
    msec air_deadline; /* cell time by which the eNB should have reported on the segment */
    uint64_t content;  /* the content.number of the text or primary that the segment belongs to */
    uint32_t cell;     /* the cell's identity */
    struct warning_id id;
    uint8_t sib;      /* enum sib */
    bool extra;       /* the segment's pass is not counted as a broadcast */
    bool first, last; /* the segment begins its pass; the segment ends its pass */
    bool lingering;   /* the segment is a repeat for slow phones (struct lingering) */
    /* The eNB has reported on the segment, which stays in the queue until older ones are reported too. */
    bool reported;
};

/* The host's clock or one eNB's clock, with the timers of the SIB schedulers of the cells that follow it. */
struct air_clock {
    LIST_ENTRY(air_clock) link;
    msec now;
    struct wheel wheel;
};

#define TIMING_STEP_MS 80 /* every SI period and paging cycle is a multiple of this */

struct table {
    struct air_settings settings;
    struct table_hooks hooks;
    bool held; /* no segment or page may be sent for now; see table_hold */

    struct air_clock host;             /* host time, which cells follow unless their eNB has a clock */
    LIST_HEAD(, air_clock) enb_clocks; /* the clocks from table_add_air_clock */
    struct wheel stale_timers;         /* each cell's stale_timer */

    struct buffer cells;  /* an array of pointers to struct cell */
    struct keymap places; /* from a cell's identity to its index in `cells` */
    /*
     * How many cells have each SI size, SI period and paging cycle. The index of `of_size` is the size in
     * octets. The index of the other two is the time divided by TIMING_STEP_MS.
     */
    uint32_t of_size[MAX_SI_BITS / 8 + 1];
    uint32_t of_period[MAX_SI_PERIOD_MS / TIMING_STEP_MS + 1];
    uint32_t of_cycle[MAX_PAGING_CYCLE_MS / TIMING_STEP_MS + 1];
    size_t memberships;   /* the present and former areas of all cells, summed */
    size_t warning_count; /* the ongoing warnings of all cells, summed */

    /*
     * Memory that is reserved for the two lists of any struct answer, so that a Kill never has to allocate.
     */
    struct buffer outcomes, listed;
    uint64_t walks; /* counts the runs of areas_walk, so that each visits a cell once */

    LIST_HEAD(, content) contents; /* the texts and primary notifications that some cell uses */
    uint64_t next_number;          /* the content.number that the next new text or primary gets */
    struct buffer encoding;        /* scratch space for hooks.segment */

    /*
     * An array of struct handed_over, from the oldest segment that the eNB has not reported on to the newest.
     */
    struct buffer unconfirmed;
    uint64_t next_seq; /* the number by which the eNB will report on the next segment */

    size_t unchecked_calls; /* calls since the invariants were last checked */
};

/* Moves the table's copy of the host's time forward to `now`, without running the timers that are due. */
static inline void table_set_time(struct table *table, msec now)
{
    table->host.now = GREATER(table->host.now, now);
}

/* Returns the present cell time, which follows the eNB's clock if it has one, and otherwise the host's. */
static inline msec cell_now(const struct cell *cell)
{
    return cell->clock->now + cell->clock_offset;
}

/* Fills in the event's time, and gives the event to the daemon. */
static inline void emit(struct table *table, struct event event)
{
    event.time = event.cell ? event.cell->clock->now : table->host.now;
    table->hooks.event(table->hooks.context, &event);
}

static inline size_t cell_count(const struct table *table)
{
    return BUFFER_COUNT(&table->cells, struct cell *);
}

static inline struct cell *cell_at(const struct table *table, size_t index)
{
    return BUFFER_ITEMS(&table->cells, struct cell *)[index];
}

/* Returns NULL if the cell is not served. */
static inline struct cell *find_cell(const struct table *table, uint32_t id)
{
    uint32_t at = keymap_get(&table->places, id);
    return at == KEYMAP_ABSENT ? NULL : cell_at(table, at);
}

/* Returns the warning's primary notification for SIB10, and its text for the other SIBs. */
static inline struct part *warning_part(struct warning *warning, enum sib sib)
{
    return &warning->parts[sib == SIB10 ? PRIMARY : TEXT];
}

static inline struct carousel *carousel_of(struct cell *cell, const struct part *part)
{
    return &cell->carousels[part->content->payload.sib];
}

/*
 * Steps through the unfinished texts or primary notifications (parts) on one SIB of a cell. Start with *at =
 * 0. Returns NULL after the last part.
 */
static inline struct part *carousel_next_part(const struct carousel *carousel, size_t *at)
{
    while (*at < carousel->cell->warning_count) {
        struct part *part = warning_part(cell_warning(carousel->cell, (*at)++), carousel->sib);
        if (part_is_live(part) && part->content->payload.sib == carousel->sib)
            return part;
    }
    return NULL;
}

/* Whether the part's next broadcast should have begun by now. */
static inline bool part_is_due(const struct cell *cell, const struct part *part)
{
    return part->state == PART_WAITING && part->due <= cell_now(cell);
}

/* Returns how long it takes to send all the part's segments once, at one segment in each SI period. */
static inline msec pass_time(const struct cell *cell, const struct part *part)
{
    return (msec)part->segmentation->segment_count * cell->spec.timing.si_period_ms;
}

/* ---- served_cells.c ---- */

/*
 * After a restart of pwsd, restores the cell's list of the tracking and emergency areas that it has left, so
 * that a Kill for such an area still reaches the cell's older warnings. Returns false if memory runs out.
 */
bool cell_recall_areas(struct table *table, struct cell *cell, const struct membership *areas, size_t count);

/* ---- readiness.c ---- */

/* Sets the cell's faults. If that takes the cell down or brings it up, pauses or resumes its warnings. */
void readiness_change(struct table *table, struct cell *cell, uint32_t faults);

/*
 * Changes the cell's timing. A message that was partly sent starts again from its first segment, and a
 * warning that no longer fits the SI size ends.
 */
void readiness_set_timing(struct table *table, struct cell *cell, struct timing timing);

/*
 * Sets or cancels the timer that ends the cell's warnings after resume_within_s or confirm_within_s. Call
 * this when anything that the timer depends on has changed.
 */
void readiness_set_stale_timer(struct table *table, struct cell *cell);

/*
 * Handles the expiry of the cell's stale_timer: ends the warnings that have been paused for too long, or that
 * no MME has sent again since the cell came back.
 */
void readiness_end_stale(struct table *table, struct cell *cell);

/* ---- invariants.c ---- */

/*
 * Aborts a build for testing if an invariant is broken. Every public function that changes the table calls
 * this last.
 */
void invariants_check(struct table *table);

/* ---- areas.c ---- */

/*
 * What a request does in one cell. `left_at` is STILL_IN if the cell is in the area now. Otherwise the action
 * may touch only warnings written before the cell left the area, whose content.number is below `left_at`.
 */
typedef struct cell_result cell_action(struct table *table, struct cell *cell, uint64_t left_at,
                                       void *context);

/*
 * Calls `act` once for each served cell of the area, and fills in the two lists of `answer`. With
 * `former_too`, also calls it for cells that have left the area and still have warnings from that time.
 */
void areas_walk(struct table *table, const struct area *area, bool former_too, cell_action *act,
                void *context, struct answer *answer);

/* ---- cell.c ---- */

/* Returns a cell that is not yet in the table, or NULL if memory runs out. */
struct cell *cell_create(struct table *table, uint64_t ecgi);

/* Frees the cell and its warnings. Gives no events, and does not release the warnings' contents. */
void cell_destroy(struct cell *cell);

/*
 * Adds a warning that has no text or primary notification yet. The caller must add one with cell_start_part.
 * Returns NULL if memory runs out.
 */
struct warning *cell_add(struct table *table, struct cell *cell, struct warning_id id);

/* Copies `part`, a text or primary notification, into the warning. Schedules it unless it has finished. */
void cell_start_part(struct table *table, struct cell *cell, struct warning *warning, struct part part);

/* Takes the warning off the air at once, gives EVENT_ENDED, and frees the warning. */
void cell_end(struct table *table, struct cell *cell, struct warning *warning, enum end_reason reason);

/*
 * Returns the unfinished text or primary notification that a segment given to the eNB belongs to. Returns
 * NULL for a repeat for slow phones (struct lingering), and if the warning has ended since, even if it has
 * been written again.
 */
struct part *cell_part_of_segment(const struct cell *cell, const struct handed_over *segment);

/* Whether the warning was written before the text or primary with that number. Numbers rise with time. */
bool warning_predates(const struct warning *warning, uint64_t content_number);

/* Whether any of the cell's warnings was written before the text or primary with that content.number. */
bool cell_has_older(const struct cell *cell, uint64_t content_number);

/* Ends each of the cell's warnings that was written before the text or primary with that content.number. */
void cell_end_older(struct table *table, struct cell *cell, uint64_t content_number, enum end_reason reason);

/*
 * Stops the cell's repeats for slow phones (struct lingering) of one warning, or of all warnings if `id` is
 * NULL.
 */
void cell_stop_lingering(struct table *table, struct cell *cell, const struct warning_id *id);

/*
 * Stops a text or primary notification that the eNB cannot send. If the warning has both, the other one goes
 * on. If the warning has nothing left to send, the warning ends.
 */
void cell_give_up(struct table *table, struct cell *cell, struct part *part);

/*
 * Runs the scheduler of one SIB after its timer has expired: pages and sends a segment as needed, and ends
 * the warnings that have finished.
 */
void cell_run_carousel(struct table *table, struct carousel *carousel);

/* ---- carousel.c ---- */

void carousel_init(struct table *table, struct cell *cell, enum sib sib);

/* Begins to schedule a primary notification or a text on this SIB. The part must not be finished. */
void carousel_admit(struct carousel *carousel, struct part *part);

/*
 * Stops a text or primary notification at once, even between two of its segments. The caller has already
 * taken its warning out of the cell.
 */
void carousel_withdraw(struct table *table, struct carousel *carousel, struct part *part);

/*
 * Stops a text or primary notification that the eNB cannot send, even between two of its segments, and sets
 * FAILURE_GIVEN_UP.
 */
void carousel_give_up(struct table *table, struct carousel *carousel, struct part *part);

/*
 * Stops this SIB's repeats for slow phones (struct lingering) of one warning, or of all warnings if `id` is
 * NULL.
 */
void carousel_stop_lingering(struct table *table, struct carousel *carousel, const struct warning_id *id);

/*
 * Sends the next segment of the message that the SIB is transmitting. Returns false, and sends nothing, if no
 * message is partly sent.
 */
bool carousel_continue_pass(struct table *table, struct carousel *carousel);

/*
 * Finds one text or primary notification that needs no further transmission, marks it as finished, and
 * returns it. Returns NULL if there is none.
 */
struct part *carousel_take_finished(struct carousel *carousel);

/*
 * Chooses the next message for the SIB, and sends a segment of it. If there is nothing to send, takes the SIB
 * off the air unless it is still needed, and sets the timer.
 */
void carousel_choose_pass(struct table *table, struct carousel *carousel);

/* Handles the eNB's report that it has sent, or has failed to send, one of the part's segments. */
void carousel_take_report(struct table *table, struct carousel *carousel, struct part *part,
                          const struct handed_over *segment, bool sent);

/*
 * Takes the SIB off the air and stops its timer. A partly sent message is abandoned, and the eNB's reports on
 * the SIB's segments are no longer awaited.
 */
void carousel_halt(struct table *table, struct carousel *carousel);

/* Makes the SIB's scheduler run in its next SI period, if it may have anything to do. */
void carousel_resume(struct carousel *carousel);

/*
 * Recomputes the carousel's `load`, `unconfirmed` and `failing_parts`. Call this when the SI period or a
 * segmentation has changed.
 */
void carousel_sum_parts(struct carousel *carousel);

/* ---- priority.c ---- */

/* Returns the text or primary notification that the SIB should begin to transmit now, or NULL if none. */
struct part *priority_next_pass(const struct carousel *carousel);

/* Returns the next cell time at which priority_next_pass may return a part, or NEVER. */
msec priority_next_chance(const struct carousel *carousel);

/* Returns the earliest due time of a broadcast that has not begun, or NEVER. */
msec priority_next_due(const struct carousel *carousel);

/* ---- paging.c ---- */

/*
 * Pages the phones for a text or primary notification, if that is needed and possible. Call this each time
 * that its first segment has been given to the eNB.
 */
void paging_begin_pass(struct table *table, struct carousel *carousel, struct part *part);

/* Pages for a further cycle, if radio.paging_repeats has one due. Returns whether it did. */
bool paging_repeat(struct table *table, struct carousel *carousel);

/* ---- si_periods.c ---- */

/* Sets when the carousel runs next, in cell time. The timer expires earlier if a repeated page is due. */
void si_periods_set_timer(struct carousel *carousel, msec run_at);

/* Makes the carousel run as soon as it may send a segment. Does nothing if the cell is down. */
void si_periods_wake(struct carousel *carousel);

/*
 * Uses this SI period for a segment: sets segment->seq, and emits the event so that the daemon sends it to
 * the eNB. Returns false if the eNB is too far behind or memory is short. The carousel runs again in the next
 * SI period in either case.
 */
bool si_periods_hand_over(struct table *table, struct carousel *carousel, struct event *segment,
                          bool lingering);

/*
 * Leaves one SI period free for a segment that is not a warning's, such as a dummy that tests a failing cell.
 */
void si_periods_skip(struct carousel *carousel);

/*
 * Tells the eNB to take the SIB off the air, if it is on air. Reports on its segments are no longer awaited.
 */
void si_periods_clear(struct table *table, struct carousel *carousel);

/* ---- lingering.c ---- */

/*
 * Keeps the part's message on air for slow phones, in free SI periods, until the cell time `until`. If memory
 * runs out, the message is not kept on air.
 */
void lingering_renew(struct table *table, struct carousel *carousel, const struct part *part, msec until);

/*
 * Stops the repeats for slow phones of one warning, or of all if `id` is NULL. Returns whether there were
 * any.
 */
bool lingering_drop(struct table *table, struct carousel *carousel, const struct warning_id *id);

/*
 * Removes the messages that no longer need to be repeated for slow phones. Returns the remaining message that
 * should send a segment now, or NULL.
 */
struct lingering *lingering_next(struct table *table, struct carousel *carousel);

/*
 * Notes that the entry's next segment was handed over. `awaits_report` is true if an eNB will report on the
 * segment, and false if the radio is simulated.
 */
void lingering_note_sent(struct carousel *carousel, struct lingering *lingering, bool awaits_report);

/*
 * Handles the eNB's report on a segment that was repeated for slow phones. `content_number` identifies the
 * segment's text or primary notification.
 */
void lingering_note_report(struct carousel *carousel, uint64_t content_number, bool sent);

/*
 * Abandons any partly sent repeat for slow phones, because an ongoing warning is about to use the SIB. The
 * repeat later starts again from its first segment.
 */
void lingering_give_way(struct carousel *carousel);

/* ---- unconfirmed.c ---- */

/* Gives the segment its `seq`, and remembers it if an eNB is attached. Returns false if memory runs out. */
bool unconfirmed_record(struct table *table, struct event *segment, bool lingering);

/*
 * Drops the oldest entries of table->unconfirmed, up to the first segment that an eNB has yet to report on.
 */
void unconfirmed_trim(struct table *table);

/* Returns the `seq` of the oldest segment that is remembered, or the next `seq` if there is none. */
uint64_t unconfirmed_oldest(const struct table *table);

/* Returns what the table remembers of the segment that the eNB was handed as `seq`, or NULL. */
struct handed_over *unconfirmed_at(const struct table *table, uint64_t seq);

/* Returns the segment's cell if its report is still awaited, and otherwise NULL. */
struct cell *unconfirmed_cell(const struct table *table, uint64_t seq);

/* ---- part.c. The transitions are listed in core/part.h. ---- */

/* Returns a part that has had no broadcast, and whose first one is due at that cell time. */
struct part part_new(struct content *content, const struct segmentation *segmentation, msec due);

/* Puts a new part into the state that it was saved in. With `needs_pass`, phones are paged for it again. */
void part_restore(struct part *part, enum part_state state, uint32_t confirmed, bool needs_pass);

/* Whether a broadcast of the part has begun, and has neither been counted nor abandoned. */
bool part_is_sending(const struct part *part);

/* Returns the share of its SIB's SI periods that the part's repetitions need, in units of 1/FULL_LOAD. */
uint64_t part_load(const struct cell *cell, const struct part *part);

void part_request_paging(struct part *part);

/* Notes that paging has begun, and when the last phone to be paged will have read SIB1. */
void part_note_paging(struct part *part, msec all_awake_at);

/*
 * Notes that the part's first segment has been given to the eNB, at cell time `now`. `extra` is true if this
 * transmission is not counted as a broadcast.
 */
void part_begin_pass(struct part *part, bool extra, msec now);

/* Notes a failed segment. `first_in_pass` is true if no earlier segment of the same pass has failed. */
void part_note_failure(struct part *part, bool extra, bool first_in_pass, msec host_now);

/* Notes that the eNB has sent every segment of a pass. */
void part_note_whole_pass(struct part *part);

/*
 * Ends a broadcast once the eNB has reported on all its segments. Returns true if the broadcast is counted,
 * and false if a segment failed.
 */
bool part_end_pass(struct part *part);

/*
 * Abandons the part's transmissions in progress, because the SIB is taken off the air. `in_mid_pass` says
 * that the eNB had been given only some segments of the latest transmission.
 */
void part_interrupt(struct part *part, bool in_mid_pass);

/* Whether all broadcasts are counted, no phone needs another pass, and the eNB holds none of the segments. */
bool part_can_finish(const struct part *part);

void part_finish(struct part *part);
void part_give_up(struct part *part);

/* ---- count.c ---- */

/* Whether a broadcast of the part may have gone out whole, although the eNB has not confirmed it. */
bool part_awaits_confirmation(const struct cell *cell, const struct part *part);

/* ---- content.c ---- */

/*
 * Returns a new text or primary notification that has its own copy of the payload and that no cell uses yet,
 * or NULL if memory runs out.
 */
struct content *content_create(struct table *table, const struct payload *payload, uint32_t period_s,
                               uint32_t count, struct origin origin);

/*
 * Returns the content's segments for that SI size, or NULL if memory runs out. The content keeps the result,
 * so a second call for the same size cannot fail.
 */
const struct segmentation *content_segment(struct table *table, struct content *content,
                                           uint32_t si_size_bits);

/*
 * Returns the segments that a warning's primary notification or text has at that SI size, or NULL if memory
 * runs out. If the warning has a primary, a text that would fit one segment is sent in two.
 */
const struct segmentation *content_segment_for(struct table *table, struct content *content,
                                               uint32_t si_size_bits, bool has_primary);

/* Counts one more reference to the content. The first puts it into the table, with EVENT_CONTENT_ADDED. */
void content_use(struct table *table, struct content *content);

/* Drops one reference to the content. After the last, gives EVENT_CONTENT_GONE and frees the content. */
void content_release(struct table *table, struct content *content);

/* Frees the content even if references to it remain, and gives no event. */
void content_free(struct content *content);

/* Frees a text or primary notification, unless some cell uses it. Accepts NULL. */
void content_free_if_unused(struct content *content);
