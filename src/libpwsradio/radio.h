/*
 * This header declares what the files of libpwsradio share. The library has two sides. The subframe side runs
 * on the eNB's threads, inside pws_radio_subframe. The link side runs on the library's own socket thread, and
 * talks to pwsd. They share data through atomics that have one writer each, so neither side ever waits for
 * the other. S1 through the eNB has its own state, in s1.h, which the subframe side never touches.
 *
 * "Air time" is in milliseconds, counted in the subframes that the eNB has asked for. Air times of 32 bits
 * wrap.
 */
#pragma once

#include "line.h"
#include "s1.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/un.h>

#define RING_SIZE 32 /* the most segments of one SIB that pwsd sends before the eNB reports on the first */
#define FRAME_MS 10
/*
 * A call of pws_radio_subframe may be fewer than this many subframes older than the newest call. An older tti
 * is taken to mean that the eNB has restarted its subframe numbering.
 */
#define LATEST_SUBFRAME 64

/*
 * What became of a segment. SEGMENT_NOT_GRANTED means that its SI window closed without a transmission.
 * SEGMENT_DROPPED means that the SIB was cleared before the segment's SI window had closed; pwsd gets no
 * report of that.
 */
enum outcome { SEGMENT_DROPPED, SEGMENT_SENT, SEGMENT_NOT_GRANTED };

/* One SI message to transmit, from an `si` line of pwsd. It holds one segment of a warning. */
struct segment {
    int64_t seq;      /* pwsd's number for the segment, which the `sent` or `failed` report repeats */
    uint32_t time_ms; /* the time for which pwsd scheduled the segment, on pwsd's clock for this eNB */
    uint16_t size;    /* octets of `pdu` */
    uint8_t outcome;  /* an enum outcome, which pws_radio_subframe sets */
    uint8_t pdu[LARGEST_SI];
};

/*
 * One warning SIB of one cell. Its segments wait in `ring`, and three counters of segments divide the ring:
 * reported <= done <= queued. pwsd controls the SIB with three types of line: `si` queues a segment, `page`
 * starts paging, and `clear` takes the SIB off the air.
 */
struct warning_sib {
    /* The library's socket thread writes these. */
    atomic_uint queued; /* segments put in the ring so far */
    /*
     * The value of `queued` at pwsd's last `clear` line. SIB1 lists the SIB while `queued` differs from this.
     */
    atomic_uint cleared;
    atomic_uint pages;                          /* rises with each `page` or `clear` line */
    atomic_uint page_time_ms, page_duration_ms; /* from the last `page` line; both are 0 after a `clear` */
    atomic_bool page_repeats; /* the last `page` line continues the paging of the line before it */
    unsigned reported; /* how many segments have had their outcome reported to pwsd, or need no report */
    /*
     * The value of `queued` when the last connection to pwsd closed, or a later count. Segments before it get
     * no report, because they came on an earlier connection or have been reported already.
     */
    unsigned first_of_connection;
    /* The eNB's threads write these, inside pws_radio_subframe. */
    atomic_uint done;      /* how many segments have been transmitted or given up */
    unsigned pages_seen;   /* the value of `pages` that was last acted on */
    unsigned page_waiting; /* subframes of paging that will start once SIB1 lists the SIB */
    /*
     * Subframes of paging that are left, plus 80 in which the last paged phone reads SIB1. Until this is 0,
     * each segment is delayed by `paging_delay`.
     */
    unsigned hold_left;
    uint32_t paging_delay; /* ms by which paging began later than the `time_ms` of its `page` line */
    unsigned on_air_index; /* the buffer of `on_air` that was filled last */
    /* The segment being transmitted. The buffers alternate, so that the eNB can still read the last one. */
    uint8_t on_air[2][PWS_PADDED_SIZE];
    struct segment ring[RING_SIZE];
};

/* One cell of the eNB. */
struct radio_cell {
    /* The eNB's threads write these, inside pws_radio_subframe and pws_radio_sent. */
    struct pws_bytes sib1_now, si_now; /* the SIB1 and the warning's SI message to transmit now */
    unsigned si_index;                 /* the index of `si_now` in schedulingInfoList */
    uint8_t paging[LATEST_SUBFRAME];   /* the paging indications of recent subframes, indexed by tti */
    unsigned tti;                      /* the newest subframe that the eNB has asked for */
    unsigned changes_seen;             /* the value of `changes` that was last acted on */
    unsigned listed[WARNING_SIBS];     /* each warning SIB's index in schedulingInfoList, or UNLISTED */
    struct warning_sib *open;          /* the SIB whose SI window is open and has a segment; or NULL */
    unsigned window_left;              /* subframes until that window closes */
    bool offered;                      /* the last call of pws_radio_subframe returned that segment */
    bool granted;                      /* the eNB has transmitted that segment at least once */
    atomic_uint air_ms;                /* the cell's time, counted in subframes since its first; it wraps */
    bool has_begun;                    /* the eNB has asked for a subframe */
    /* The library's socket thread writes these. */
    /* Rises whenever pwsd starts paging for (`page`) or withdraws (`clear`) any SIB of the cell. */
    atomic_uint changes;
    bool stated;       /* a `hello` line on this connection has told pwsd that the eNB transmits the cell */
    bool told_down;    /* the last `cell` line on this connection said that the cell is down */
    bool running;      /* the eNB has asked for one of the cell's subframes recently */
    uint32_t seen_ms;  /* the value of `air_ms` when the socket thread last read it */
    uint64_t position; /* how far the cell has got, in ms on the clock that all cells share (link.air_ms) */
    uint64_t moved_at; /* the value of link.air_ms when `position` last rose */
    unsigned last_sib; /* the index in `sibs` that pwsd's last line for this cell named */
    /* pws_radio_set_up writes this. */
    atomic_bool down;
    /* These do not change after opening. */
    struct pws_cell_config config;
    unsigned places[WARNING_SIBS]; /* the indexes in schedulingInfoList that warning SIBs may take */
    unsigned paging_frames;        /* one radio frame in this many is a paging frame */
    unsigned paging_subframes;     /* bit n is set if subframe n of a paging frame is a paging occasion */
    struct sib1 own;               /* the SIB1 that the eNB supplied */
    /* The eNB's threads write these two, inside pws_radio_subframe. */
    unsigned sib1_index;              /* the buffer of `sib1` that was filled last */
    uint8_t sib1[2][PWS_PADDED_SIZE]; /* used in turn, so that the eNB can still read the previous SIB1 */

    struct warning_sib sibs[WARNING_SIBS];
};

/* The connection to pwsd. Only the library's thread uses it. */
struct link {
    int fd;         /* -1 while there is no connection */
    int last_errno; /* why the last attempt to connect failed, so that each cause is logged once */
    /* How many log messages pwsd's lines have caused on this connection. Only the first few are written. */
    unsigned complaints;
    /*
     * When to connect again or, while connected, to ask again for the cells that pwsd has refused to this eNB
     * (CLOCK_MONOTONIC).
     */
    int64_t retry_at_ms;
    uint64_t air_ms;  /* the eNB's time, counted in the subframes of the cell that is furthest ahead */
    uint64_t tick_ms; /* the `air_ms` that the last `tick` line reported to pwsd */
    size_t stated;    /* how many cells the last `hello` line asked pwsd for */
    bool skipping;    /* the rest of a line that is too long is being discarded */
    bool has_more;    /* S1 lines are waiting for room in `out` */
    char *in, *out;   /* octets that were received but not handled, and that wait to be sent */
    size_t in_used, in_size, out_used, out_size;
};

struct pws_radio {
    struct radio_cell *cells;
    size_t count;
    struct radio_cell **by_identity; /* the same cells, sorted by cell identity */
    struct pws_options options;
    struct sockaddr_un address;
    struct link link;
    struct s1_state s1;
    atomic_int granted; /* how many cells pwsd has given this eNB; -1 until pwsd answers on this connection */
    atomic_bool closing;
    pthread_t thread;
};

/* open.c */

/* Works like pws_radio_open_with, but starts no thread, so that a test can call pwsi_link_turn itself. */
struct pws_radio *pwsi_create(const char *path, const struct pws_cell_config *cells, size_t count,
                              const struct pws_options *options);

/* Closes the connection and frees the radio. The library's thread must not be running. */
void pwsi_destroy(struct pws_radio *radio);

/* log.c */

/*
 * Passes one message to the eNB's log function. If there is none, errors and warnings go to standard error.
 */
void pwsi_log(const struct pws_options *options, enum pws_log_level level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* link.c */

/*
 * Runs one iteration of the library's socket thread: connects to pwsd if need be, waits up to `wait_ms` for
 * input, sends the lines that are due, and handles those received.
 */
void pwsi_link_turn(struct pws_radio *radio, int wait_ms);

/* receive.c */

/* Acts on one line from pwsd, given without its newline. An invalid line is logged and ignored. */
void pwsi_receive(struct pws_radio *radio, const char *text, size_t length);

/*
 * Makes later calls of pws_radio_subframe drop the SIB's queued segments, stop its paging and take it out of
 * SIB1.
 */
void pwsi_clear(struct radio_cell *cell, struct warning_sib *sib);

/* transmit.c */

/* Appends formatted text to link.out. If the text does not fit whole, appends nothing and returns false. */
bool pwsi_put(struct link *link, const char *format, ...) __attribute__((format(printf, 2, 3)));

/* Adds the lines that are due to link.out. Lines for which there is no room are added in a later turn. */
void pwsi_transmit(struct pws_radio *radio);

/*
 * Adds a `failed` line to link.out, which tells pwsd that segment `seq` was not transmitted. If there is no
 * room, the line is dropped, and pwsd's wait for the report times out.
 */
void pwsi_transmit_failed(struct link *link, int64_t seq, const char *reason);
