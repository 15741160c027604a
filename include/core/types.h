/*
 * This header defines what the warning table holds, and the events that it gives. Code outside src/core may
 * read these structs, and never writes them.
 *
 * Two clocks appear here. Host time is the daemon's own clock. Cell time follows the clock of the cell's eNB
 * if that eNB reports one, and host time otherwise. Both are in milliseconds.
 */
#pragma once

#include "base/buffer.h"
#include "core/part.h"
#include "core/wheel.h"

/* The settings for the air interface. They come from the `radio` section of the configuration. */
struct air_settings {
    uint32_t attached;              /* 1: an eNB confirms each segment. 0: a segment counts as sent at once */
    struct timing timing;           /* for each cell that has no timing of its own */
    uint32_t primary_hold_ms;       /* how long a primary notification stays on air */
    uint32_t max_warnings_per_cell; /* a cell with this many refuses another concurrent warning */
    uint32_t resume_within_s;       /* a cell that is down for longer discards its warnings */
    /*
     * A warning that resumed after a restart ends unless an MME sends it again within this time, measured
     * from when an MME receives the cell's PWS Restart Indication. With 0 there is no such limit.
     */
    uint32_t confirm_within_s;
    uint32_t paging_repeats; /* for how many cycles each broadcast is paged; 0 is the same as 1 */
    uint32_t linger_ms;      /* how long a SIB stays on air after the last paging cycle of a broadcast */
};

/*
 * The eNB must have failed to send segments for at least this long before pwsd gives up on a warning's text
 * or primary notification, or takes a cell down.
 */
#define LEAST_FAILING_MS 30000

/* The value of carousel.load when repetitions need every SI period of the SIB. */
#define FULL_LOAD 1000000000U

/* The segments of a text or primary notification, encoded as RRC PDUs for one size of SI message. */
struct segmentation {
    /* The next list entry, which has the same content segmented for another size. */
    struct segmentation *next;
    uint16_t size;         /* the limit for a PDU, in octets */
    uint8_t segment_count; /* 0 if the content cannot be sent in messages of this size */
    uint16_t largest;      /* the size of the largest PDU, in octets */
    struct bytes segments[];
};

/* When a request came, and from whom. */
struct origin {
    msec wall;        /* wall-clock time; 0 if it is not known */
    const char *from; /* the MME's name and address; "" if they are not known */
};

/* A primary notification or a text, with its schedule. All cells that broadcast it share one copy. */
struct content {
    LIST_ENTRY(content) link;
    uint64_t number; /* unique, and higher for a newer content, across restarts too */
    size_t users;    /* how many struct part and struct lingering point to this content */
    struct payload payload;
    uint32_t period_s;
    uint32_t count; /* the broadcasts requested; 0 means until it is killed */
    struct origin origin;
    struct segmentation *segmentations; /* a list that caches the segments for each SI size used */
};

/* Indexes of warning.parts. */
enum { PRIMARY, TEXT, PART_COUNT };

/*
 * One message identifier and serial number in one cell. A warning is ongoing until both its primary
 * notification and its text have finished.
 */
struct warning {
    struct warning_id id;
    bool resumed; /* the cell or the daemon has restarted, and no MME has sent this warning since */
    struct part parts[PART_COUNT];
};

/*
 * A text or primary notification that stays on air for phones that are slow or miss a page (radio.linger_ms
 * and radio.paging_repeats). The entry may outlive its warning. Its passes (transmissions of all the
 * segments) are not counted as broadcasts.
 */
struct lingering {
    STAILQ_ENTRY(lingering) link;
    struct content *content;
    const struct segmentation *segmentation;
    /*
     * The cell time until which the message lingers. The first whole pass that begins at or after this time
     * is the last.
     */
    msec until;
    /* When the current pass began, in cell time; or INT64_MIN if one of its segments has failed. */
    msec pass_began;
    unsigned next_segment; /* the index of the segment to send next; 0 between passes */
    unsigned unconfirmed;  /* segments that the eNB has not reported on */
    /* No more passes are wanted. The entry is kept only until the eNB has reported on its segments. */
    bool done;
};

/*
 * The scheduler for one SIB of one cell. It sends at most one segment in an SI period. A part is a warning's
 * text or primary notification, and a pass is one transmission of all its segments. Times are cell time,
 * which follows the eNB's clock if the eNB reports one.
 */
struct carousel {
    struct cell *cell;
    enum sib sib;
    struct timer timer; /* expires at the earlier of run_at and page_at */
    msec run_at;        /* when to send or choose the next segment; NEVER if there is nothing to do */

    /* The pass in progress */
    struct part *current;  /* the part that has this SI period, or NULL */
    unsigned next_segment; /* the index of the segment to send next; 0 between passes */
    bool pass_is_extra;
    /* Messages that keep being sent for slow phones, in the SI periods that no broadcast needs. */
    STAILQ_HEAD(, lingering) lingering;

    /* Paging */
    msec page_at;              /* when to page for another cycle; NEVER if no repeat is planned */
    msec paged_until;          /* when the last planned paging cycle ends */
    struct part *last_primary; /* SIB10 only: the primary notification that last began a pass, or NULL */

    /* What the eNB has been handed */
    bool listed;               /* the eNB lists this SIB in SIB1, from the first segment until EVENT_CLEAR */
    bool reported_pass_failed; /* a segment has failed in the pass that the eNB is now reporting on */
    msec next_period_at;       /* the earliest time at which the next segment may be given to the eNB */
    /* The time by which the eNB should have transmitted all the segments that it has been given. */
    msec queued_until;
    /* The eNB's reports on segments with a lower `seq` are ignored, because those segments were cleared. */
    uint64_t first_awaited_seq;
    uint64_t last_seq;     /* the `seq` of the latest segment given to the eNB */
    uint64_t last_content; /* the content.number of the text or primary notification in that segment */
    uint64_t previous_content_seq; /* the `seq` of the latest segment whose content was not `last_content` */

    /* Totals over the unfinished parts on this SIB */
    uint64_t load;          /* the share of SI periods that repetitions need, in units of 1/FULL_LOAD */
    unsigned unconfirmed;   /* segments that the eNB has not reported on */
    unsigned failing_parts; /* parts in FAILURE_RETRYING */
};

/* The reasons for a cell to be down, as bits. */
enum cell_fault { FAULT_NO_ENB = 1, FAULT_RADIO = 2, FAULT_OPERATOR = 4 };

#define STILL_IN ((uint64_t)INT64_MAX) /* membership.left_at for an area that the cell has not left */
#define MAX_FORMER_AREAS 512           /* the most areas that a cell remembers after it has left them */

/*
 * A tracking area or emergency area that a cell is in, or was in when it accepted some of its present
 * warnings. A Kill that names a former area must still reach those warnings.
 */
struct membership {
    uint64_t key; /* the TAI or the emergency area identity */
    /*
     * STILL_IN, or the next content.number at the moment when the cell left the area. So contents with a
     * lower number were written before the cell left.
     */
    uint64_t left_at;
    enum area_form form;
};

/* A served cell, with its warnings. */
struct cell {
    struct cell_spec spec; /* the identity, the areas and the timing in force */
    /*
     * The areas that the cell is or was in, beginning with its present TAIs. The same allocation also holds
     * the lists that `spec` points to.
     */
    struct membership *areas;
    uint32_t area_count;
    struct warning_entry {
        uint32_t rank; /* the warning's identifier and serial number, packed into a sort key */
        struct warning *warning;
    } * warnings; /* sorted by rank */
    uint32_t warning_count, capacity;
    struct air_clock *clock; /* the clock that cell time follows */
    msec clock_offset; /* added to that clock, so that cell time stays continuous when the clock is changed */
    struct carousel carousels[SIB_COUNT];
    struct timer stale_timer; /* on host time; ends warnings for resume_within_s and confirm_within_s */
    msec down_at;             /* host time at which the cell last went down */
    msec up_at;               /* cell time at which the cell last came up, or changed its timing */
    /* The host time at which an MME received the cell's PWS Restart Indication; NEVER until then. */
    msec indicated_at;
    uint64_t skipped; /* how many repetitions fell due and were not broadcast while the cell was up */
    /* table.walks when areas_walk last visited the cell, so that one request visits the cell only once. */
    uint64_t last_walk;
    uint8_t faults;       /* bits of enum cell_fault; 0 if the cell is up */
    bool lost_to_si_size; /* a warning has ended here because the SI size became too small for it */
    /*
     * The warnings were restored from saved state and have not been on air since, so their texts may be
     * segmented again.
     */
    bool may_resegment;
};

/* The 28-bit cell identity. */
static inline uint32_t cell_id(const struct cell *cell)
{
    return key_number(cell->spec.ecgi);
}

static inline bool cell_is_up(const struct cell *cell)
{
    return !cell->faults;
}

/* `index` must be below cell->warning_count. */
static inline struct warning *cell_warning(const struct cell *cell, size_t index)
{
    return cell->warnings[index].warning;
}

static inline bool warning_is_live(const struct warning *warning)
{
    return part_is_live(&warning->parts[PRIMARY]) || part_is_live(&warning->parts[TEXT]);
}

/*
 * Returns the part whose broadcast count is reported for the whole warning: the text, or the primary
 * notification if there is no text.
 */
static inline const struct part *warning_counted_part(const struct warning *warning)
{
    return &warning->parts[warning->parts[TEXT].content ? TEXT : PRIMARY];
}

/* Returns the cell's entry for a response or a status report about this warning. */
struct cell_result warning_result(const struct cell *cell, const struct warning *warning);

/* Returns the cell's ongoing warning with this identifier and serial number, or NULL. */
struct warning *cell_find(const struct cell *cell, struct warning_id id);

/*
 * Returns the share of a SIB's SI periods that its repeating warnings need. Above 1, the SIB is overloaded.
 */
double cell_load(const struct cell *cell, enum sib sib);

/* Whether the eNB has failed to send some ongoing warning in this cell, and has not sent it whole since. */
bool cell_is_failing(const struct cell *cell);

/* Why a warning ended in a cell. The record stores these numbers, so they must never change. */
enum end_reason {
    END_COMPLETED = 0,    /* all requested broadcasts were made */
    END_KILLED = 1,       /* by a Kill request that named the warning */
    END_KILLED_ALL = 2,   /* by a Kill request with the Kill-all indicator */
    END_REPLACED = 3,     /* by a Write-Replace request without the concurrent indicator */
    END_OPERATOR = 4,     /* by `pwsctl kill` */
    END_STALE = 5,        /* the warning could not be broadcast, and pwsd discarded it */
    END_CELL_REMOVED = 6, /* the cell is no longer served */
};

/* The names of those reasons in logs and JSON. */
extern const struct word end_reason_words[];

/* Returns "up" if `faults` is 0, and otherwise the name of its lowest bit. */
const char *cell_state_name(uint32_t faults);

/* What the table tells the daemon. Each comment lists the fields of struct event that are set. */
enum event_kind {
    EVENT_SEGMENT,         /* Send a segment: cell, content, segmentation, segment, extra, seq */
    EVENT_PAGE,            /* Page for one cycle: cell, sib, and content unless this repeats a page */
    EVENT_CLEAR,           /* Take the SIB out of SIB1, and drop its queued segments: cell, sib */
    EVENT_BROADCAST_BEGUN, /* A broadcast has begun: cell, warning, content, late */
    EVENT_COUNTED,         /* A broadcast was counted: cell, warning, content, skipped */
    EVENT_CHANGED,         /* A warning started, or changed in a way that must be saved: cell, warning */
    EVENT_ENDED,           /* A warning has ended: cell, warning, reason */
    EVENT_CELL_UP,         /* A cell has come up: cell */
    EVENT_CELL_DOWN,       /* A cell has gone down: cell */
    EVENT_CELL_LACKS,      /* A cell that is up may lack a warning, so the CBC should reload it: cell */
    EVENT_CELL_AREAS,      /* A cell's list of areas is new, or has changed: cell */
    EVENT_TOO_LONG,        /* A warning does not fit a new SI size, and ends next: cell, warning */
    EVENT_GAVE_UP, /* The eNB cannot send a primary or a text, so it is stopped: cell, warning, content */
    EVENT_CONTENT_ADDED, /* A cell is about to be the first to use a text or primary: content */
    EVENT_CONTENT_GONE,  /* A text or primary is about to be freed: content */
};

/* An event is valid only during the call that delivers it. That call must not change the table. */
struct event {
    enum event_kind kind;
    /*
     * The time on the clock that the cell follows, without cell.clock_offset; or host time if `cell` is NULL.
     */
    msec time;
    const struct cell *cell;
    const struct warning *warning;
    const struct content *content;
    const struct segmentation *segmentation;
    enum sib sib;
    enum end_reason reason;
    unsigned segment; /* the index in segmentation->segments */
    bool extra;       /* the segment is a repeat for late phones, and is not counted in a broadcast */
    uint64_t seq;     /* the number by which the eNB reports on the segment */
    /* How many repetitions fell due and were missed while this broadcast was waiting or being sent. */
    uint64_t skipped;
    msec late; /* how long after its due time the broadcast began */
};
