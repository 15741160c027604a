/* What the table holds. Code outside the core may read these, and never writes them. */
#pragma once

#include "base/buffer.h"
#include "base/pws.h"
#include "core/wheel.h"

struct air_settings {
    uint32_t attached;    /* an eNB confirms each segment; otherwise it is out once handed over */
    struct timing timing; /* of each cell that has none of its own */
    uint32_t primary_hold_ms;
    uint32_t max_warnings_per_cell;
    uint32_t resume_within_s;
    uint32_t confirm_within_s; /* 0: a resumed warning need not be sent again */
    uint32_t paging_repeats;   /* cycles that page for each broadcast; 0 is as 1 */
    uint32_t linger_ms;
};

#define LEAST_FAILING_MS 30000 /* failed segments end no warning, and take down no cell, sooner than this */
#define FULL_LOAD 1000000000U

/* A payload's encoded segments, for one size of SI message. */
struct segmentation {
    struct segmentation *next;
    uint16_t size;         /* in whole octets */
    uint8_t segment_count; /* 0: the payload cannot be cut to this size */
    uint16_t largest;      /* segment, in octets */
    struct bytes segments[];
};

/* When a request came, on the wall clock, and from whom. 0 and "" where that is not known. */
struct origin {
    msec wall;
    const char *from;
};

/* A payload and its schedule. There is one, however many cells carry it. */
struct content {
    LIST_ENTRY(content) link;
    uint64_t number; /* unique and rising, across restarts too */
    size_t users;
    struct payload payload;
    uint32_t period_s;
    uint32_t count; /* 0: until killed */
    struct origin origin;
    struct segmentation *cuts;
};

enum part_state {
    PART_WAITING, /* for its next broadcast, at `due` */
    PART_SENDING, /* that broadcast has begun and is not yet counted */
    PART_SPENT,   /* it has had all its broadcasts, but late phones may still need it */
    PART_FINISHED,
};

/* The progress of one content in one cell. */
struct part {
    struct content *content; /* NULL if the warning has no such part */
    struct warning *warning;
    const struct segmentation *segmentation;
    msec due;
    msec failing_since; /* host time of the first failed pass since its last whole one */
    msec all_awake;     /* from this time on, one whole pass serves every phone that was paged */
    msec held_until;    /* a primary's last pass begins no sooner */
    msec last_pass;
    uint32_t confirmed;    /* counting passes. part_count says what to make of it */
    uint8_t failed_passes; /* since then */
    uint8_t state;
    uint8_t missing;     /* segments of the broadcast under way that the eNB has yet to report on */
    uint8_t unconfirmed; /* segments of any pass that the eNB still holds */
    bool spoiled;        /* a segment of the broadcast under way failed, so it will not count */
    bool failing;        /* a segment failed, and no pass has gone out whole since */
    bool owed;           /* the whole pass that serves every phone has yet to begin */
    bool needs_paging;   /* phones have not been paged for it: the cell went down, or the SIB was failing */
    bool daemon_died, confirmation_lost;
};

enum { PRIMARY, TEXT, PART_COUNT };

/* An identifier and serial number in one cell. */
struct warning {
    struct warning_id id;
    bool resumed; /* after a restart of the cell or of the daemon, and no MME has sent it since */
    struct part parts[PART_COUNT];
};

/* A content that stays on air for phones that are slow, or miss a page. Its warning may have ended. */
struct lingering {
    STAILQ_ENTRY(lingering) link;
    struct content *content;
    const struct segmentation *segmentation;
    msec until; /* a whole pass that begins then or later is its last */
    msec pass_began;
    unsigned next_segment, unconfirmed;
    bool done;
};

/* One SIB of one cell. */
struct carousel {
    struct timer timer;
    struct cell *cell;
    enum sib sib;
    struct part *on_air;   /* whose pass has the SIB */
    unsigned next_segment; /* 0 between passes */
    struct part *turn;     /* SIB10: the primary that was last on air */
    STAILQ_HEAD(, lingering) lingering;
    msec run_at, page_at; /* what the timer is for */
    msec paged_until;
    uint64_t last_content, last_seq;
    uint64_t other_seq; /* the last segment of the content before that one */
    bool extra;         /* the pass in progress does not count */
    bool listed;        /* the eNB has this SIB in SIB1 */
    bool pass_failed;   /* the pass that the eNB is reporting on */
    msec free_at;       /* its next SI period */
    uint64_t first_seq; /* earlier segments were cleared, so no confirmation is awaited */
    msec handed_until;  /* the air has been handed enough to last until then */
    /* Summed over its parts */
    uint64_t load;
    unsigned unconfirmed, failing_parts;
};

/* Why a cell is down, as bits. */
enum cell_fault { FAULT_NO_ENB = 1, FAULT_RADIO = 2, FAULT_OPERATOR = 4 };

#define STILL_IN ((uint64_t)INT64_MAX)
#define MAX_FORMER_AREAS 512 /* of a cell */

/* A tracking or emergency area that a cell is in, or was in while it had some of its warnings. */
struct membership {
    uint64_t key;
    uint64_t left_at; /* the number that the next content had when it left; or STILL_IN */
    enum area_form form;
};

struct cell {
    struct cell_spec spec;
    struct membership *areas; /* its TAIs first. The same block holds what `spec` points to */
    uint32_t area_count;
    struct warning_entry {
        uint32_t rank;
        struct warning *warning;
    } * warnings; /* by identifier and serial number */
    uint32_t warning_count, capacity;
    struct air_clock *air; /* that its time runs with */
    msec lead;             /* of its own time over that air's, so that it never steps */
    struct carousel carousels[SIB_COUNT];
    struct timer stale_timer; /* on the host's clock: ends the warnings that have waited too long */
    msec down_at;             /* host time */
    msec up_at;               /* its own time */
    msec indicated_at;        /* host time at which an MME had its restart indication; NEVER until then */
    uint64_t skipped;
    uint64_t visit; /* the last walk of an area that met it */
    uint8_t faults;
    bool lost_to_si_size; /* a warning has ended because it no longer fitted */
    bool cuts_are_free;   /* its warnings have not been on air in this run, so they may be cut afresh */
};

static inline uint32_t cell_id(const struct cell *cell)
{
    return key_number(cell->spec.ecgi);
}

static inline bool cell_is_up(const struct cell *cell)
{
    return !cell->faults;
}

static inline struct warning *cell_warning(const struct cell *cell, size_t index)
{
    return cell->warnings[index].warning;
}

static inline bool part_is_live(const struct part *part)
{
    return part->content && part->state != PART_FINISHED;
}

static inline bool warning_is_live(const struct warning *warning)
{
    return part_is_live(&warning->parts[PRIMARY]) || part_is_live(&warning->parts[TEXT]);
}

/* The counter is the text's, or the primary's where there is no text. */
static inline const struct part *warning_counted_part(const struct warning *warning)
{
    return &warning->parts[warning->parts[TEXT].content ? TEXT : PRIMARY];
}

struct count {
    uint16_t broadcasts; /* as it is shown: 0 when unknown, 65535 after overflow */
    enum counter counter;
    uint32_t at_least;
};

struct count part_count(const struct part *part);
struct cell_result warning_result(const struct cell *cell, const struct warning *warning);

struct warning *cell_find(const struct cell *cell, struct warning_id id); /* NULL if it is not ongoing */

/* The share of a SIB's air time that its repeating warnings ask for. Above 1 it cannot keep up. */
double cell_load(const struct cell *cell, enum sib sib);

/* Whether the eNB has failed to send some warning, and has not sent it since. */
bool cell_is_failing(const struct cell *cell);

enum end_reason {
    END_COMPLETED,
    END_KILLED,
    END_KILLED_ALL,
    END_REPLACED,
    END_OPERATOR,
    END_STALE,
    END_CELL_REMOVED
};

extern const struct word end_reason_words[];
const char *cell_state_name(uint32_t faults); /* "up", or the name of the first fault */

enum event_kind {
    EVENT_SEGMENT,         /* content, cut, segment, extra, seq */
    EVENT_PAGE,            /* sib; and content, unless it continues an earlier one */
    EVENT_CLEAR,           /* sib */
    EVENT_BROADCAST_BEGUN, /* warning, content, late */
    EVENT_COUNTED,         /* warning, content, skipped */
    EVENT_CHANGED,         /* warning: it started, or changed by more than a broadcast */
    EVENT_ENDED,           /* warning, reason */
    EVENT_CELL_UP,
    EVENT_CELL_DOWN,
    EVENT_CELL_LACKS, /* a cell that is up may lack a warning that it should have: the CBC should reload it */
    EVENT_CELL_AREAS, /* its list of areas is new, or has changed in any way */
    EVENT_TOO_LONG,   /* warning: it does not fit the cell's new SI size; EVENT_ENDED follows */
    EVENT_CONTENT_ADDED, /* content, and no cell; comes before its first use */
    EVENT_CONTENT_GONE,  /* content, and no cell */
};

/* Valid only during the call that delivers it, which must not call back into the table. */
struct event {
    enum event_kind kind;
    msec time; /* of the cell's air */
    const struct cell *cell;
    const struct warning *warning;
    const struct content *content;
    const struct segmentation *segmentation;
    enum sib sib;
    enum end_reason reason;
    unsigned segment;
    bool extra;
    uint64_t seq;
    uint64_t skipped;
    msec late;
};
