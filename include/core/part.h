/*
 * This header defines a part, and the three state machines that describe its progress.
 *
 * A warning has up to two parts in a cell: its primary notification (SIB10) and its text (SIB11 or SIB12).
 * A pass is one transmission of all of a part's segments, in order. A counting pass is a broadcast in the
 * sense of TS 36.413. An extra pass repeats the segments for phones that woke late, and is not counted.
 *
 * Only the functions of src/core/part.c change the states. The tables below name those functions.
 */
#pragma once

#include "base/pws.h"

/*
 * This state machine counts the broadcasts of a part (a warning's text or primary notification in one cell).
 * A pass is one transmission of all the part's segments. A counting pass is one that counts as a broadcast.
 *
 *   From             To              When                                                   Function
 *   WAITING          SENDING         a counting pass begins                                 part_begin_pass
 *   SENDING          SENDING_FAILED  the eNB fails a segment of that pass                   part_note_failure
 *   SENDING          WAITING         the pass is confirmed, and more broadcasts are wanted  part_end_pass
 *   SENDING          ALL_COUNTED     the pass is confirmed, and was the last one wanted     part_end_pass
 *   SENDING_FAILED   WAITING         the eNB has reported on every segment of the pass      part_end_pass
 *   SENDING(_FAILED) WAITING         the cell goes down, or its timing changes              part_interrupt
 *   ALL_COUNTED      FINISHED        no phone needs another pass, and the eNB holds none    part_finish
 *   any              FINISHED        the eNB has failed to send the part for too long       part_give_up
 *
 * The state file stores these numbers, so they must never change. No code may depend on their order.
 */
enum part_state {
    PART_WAITING = 0,        /* the next broadcast begins at `due`, or as soon after that as it can */
    PART_SENDING = 1,        /* a counting pass has begun, and is not yet confirmed; saved as PART_WAITING */
    PART_ALL_COUNTED = 2,    /* every requested broadcast is counted, but extra passes may follow */
    PART_FINISHED = 3,       /* the part is off the air for good */
    PART_SENDING_FAILED = 4, /* as PART_SENDING, but the pass will not count; saved as PART_WAITING */
};

/*
 * This state machine makes sure that every idle phone gets a part (a warning's text or primary notification),
 * however late in the paging cycle the phone wakes. A pass is one transmission of all the part's segments.
 *
 *   From          To            When                                                        Function
 *   any           NEEDS_PAGING  a counting pass begins, or a primary gains or loses SIB10 part_request_paging
 *   NEEDS_PAGING  NEEDS_PASS    the cell begins to page for the part                        part_note_paging
 *   NEEDS_PASS    DONE          a pass begins after the last paged phone has woken          part_begin_pass
 *   DONE          NEEDS_PASS    the eNB fails a segment                                     part_note_failure
 *   any           NEEDS_PAGING  the SIB is interrupted while phones may be reading it       part_interrupt
 *   any           DONE          the part is given up                                        part_give_up
 */
enum delivery_state {
    DELIVERY_DONE,         /* no phone is waiting for a pass that has yet to begin */
    DELIVERY_NEEDS_PAGING, /* the phones must be paged, and then need a pass */
    DELIVERY_NEEDS_PASS,   /* the phones have been paged, and some of them still need a whole pass */
};

/*
 * This state machine tracks whether the eNB is able to send a part (a warning's text or primary notification
 * in one cell). A pass is one transmission of all the part's segments.
 *
 *   From      To        When                                                     Function
 *   any       RETRYING  the eNB fails a segment                                  part_note_failure
 *   RETRYING  NONE      the eNB has sent a whole pass                            part_note_whole_pass
 *   RETRYING  NONE      the cell goes down, or its timing changes                part_interrupt
 *   RETRYING  GIVEN_UP  no whole pass has been sent for too long                 part_give_up
 */
enum failure_state {
    FAILURE_NONE,
    FAILURE_RETRYING, /* the part is still sent, but nobody is paged for it, and it has a lower priority */
    FAILURE_GIVEN_UP, /* pwsd has stopped trying to send the part, which is now PART_FINISHED */
};

/*
 * The progress of one primary notification or one text in one cell. A pass is one transmission of all its
 * segments, and a counting pass is one that counts as a broadcast. Unless stated, times are cell time, which
 * follows the eNB's clock if the eNB reports one.
 */
struct part {
    struct content *content; /* NULL if the warning has no such part; the other fields then mean nothing */
    struct warning *warning; /* the warning that the part belongs to */
    const struct segmentation *segmentation; /* the segments that this cell sends */
    /* How many of the part's segments the eNB has been given and has not yet reported as sent or failed. */
    uint8_t unconfirmed;

    /* Counting broadcasts */
    uint8_t unreported;     /* how many of the counting pass's segments still lack a report from the eNB */
    bool daemon_died;       /* the count is unknown, because pwsd crashed while the part was ongoing */
    bool confirmation_lost; /* the count is unknown, because a counting pass may have gone out unconfirmed */
    enum part_state state;
    uint32_t confirmed; /* counting passes that the eNB confirmed; part_count gives the number to report */
    msec due;           /* when the next broadcast should begin, or when the current one should have */

    /* Serving phones that wake late */
    msec all_awake_at; /* when the last phone that was paged has woken and read SIB1 */
    /*
     * For a primary notification: the earliest time at which its last pass may begin, so that it stays on air
     * for radio.primary_hold_ms. It is 0 for a text, and until the phones have been paged.
     */
    msec held_until;
    msec last_pass_at; /* when the latest pass began */
    enum delivery_state delivery;

    /* Tracking the eNB's failures */
    enum failure_state failure;
    /*
     * How many passes have had a failed segment since the last pass that was sent whole. The number stops
     * rising at 255.
     */
    uint8_t failed_passes;
    msec failing_since; /* host time of the first failure that `failed_passes` counts */
};

/* Whether the warning has this part (its text or its primary notification), and the part has not finished. */
static inline bool part_is_live(const struct part *part)
{
    return part->content && part->state != PART_FINISHED;
}

/* A number of broadcasts, and how far it can be trusted. */
struct count {
    uint16_t broadcasts; /* the count as S1 reports it: 0 when it is unknown, and 65535 after an overflow */
    enum counter counter;
    uint32_t at_least; /* the broadcasts that are known to have gone out, even if the counter is unknown */
};

/* Returns the count to report for a part. Every report of a count, on S1 or elsewhere, comes from here. */
struct count part_count(const struct part *part);
