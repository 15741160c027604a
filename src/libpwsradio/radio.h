/*
 * What the files of the library share. Two sides meet here: the air, on the eNB's threads, and the link
 * to the daemon, on ours. Each atomic has one writer, and neither side ever waits for the other.
 */
#pragma once

#include "line.h"

#include <pthread.h>
#include <stdatomic.h>
#include <sys/un.h>

#define RING_SIZE 32 /* pwsd holds back at this many unconfirmed segments of one SIB */
#define FRAME_MS 10
#define LATEST_SUBFRAME 64 /* one that is asked for later than this is taken for a new numbering */

enum outcome { SEGMENT_DROPPED, SEGMENT_SENT, SEGMENT_NOT_GRANTED };

struct segment {
    int64_t seq;
    uint32_t time_ms; /* the daemon's; like all times here, it wraps */
    uint16_t size;
    uint8_t outcome; /* set by the air */
    uint8_t pdu[LARGEST_SI];
};

/* One warning SIB of one cell. Its segments pass three cursors: reported <= done <= queued. */
struct warning_sib {
    /* The link's */
    atomic_uint queued;
    atomic_uint cleared; /* `queued` at the last clear. The SIB is wanted while the two differ */
    atomic_uint pages, page_time_ms, page_duration_ms;
    atomic_bool page_repeats; /* it follows on the page before it */
    unsigned reported;
    unsigned first_of_connection; /* earlier segments came from a daemon that has gone */
    /* The air's */
    atomic_uint done;
    unsigned pages_seen;
    unsigned page_waiting; /* subframes of paging that wait until SIB1 lists it */
    unsigned hold_left; /* subframes of paging that are left, and 80 more for the last phone to read SIB1 */
    uint32_t lag;       /* of our paging behind the daemon's, until then */
    unsigned flip;
    uint8_t on_air[2][PWS_PADDED_SIZE];
    struct segment ring[RING_SIZE];
};

struct radio_cell {
    /* The air's */
    struct pws_bytes sib1_now, si_now;
    unsigned si_index;
    uint8_t paging[LATEST_SUBFRAME]; /* of the last subframes, by tti */
    unsigned tti, changes_seen;
    unsigned listed[WARNING_SIBS]; /* the place of each in SIB1 */
    struct warning_sib *open;      /* whose window it is */
    unsigned window_left;
    bool offered, granted; /* the last answer had the open window's segment; and some answer got a grant */
    atomic_uint air_ms;
    bool has_begun;
    /* The link's */
    atomic_uint changes; /* rises with each page and clear */
    bool stated, told_down;
    bool running;      /* it has been asked for a subframe of late */
    uint32_t seen_ms;  /* its air_ms at the last turn */
    uint64_t position; /* how far it has come on the link's air time */
    uint64_t moved_at; /* that time, when it last did */
    unsigned last_sib;
    /* The eNB's */
    atomic_bool down;
    /* Fixed */
    struct pws_cell_config config;
    unsigned places[WARNING_SIBS];
    unsigned paging_frames, paging_subframes; /* every so many frames; a bit for each subframe */
    struct sib1 own;

    unsigned flip;
    uint8_t sib1[2][PWS_PADDED_SIZE];
    struct warning_sib sibs[WARNING_SIBS];
};

struct link {
    int fd;
    int last_errno;
    unsigned complaints; /* logged on this connection */
    int64_t retry_at_ms; /* host time: of connecting, or of claiming what was refused */
    uint64_t air_ms;     /* of the cell that is furthest on */
    uint64_t tick_ms;    /* as the last tick said */
    size_t stated;
    bool skipping; /* the rest of a line that is too long */
    char *in, *out;
    size_t in_used, in_size, out_used, out_size;
};

struct pws_radio {
    struct radio_cell *cells;
    size_t count;
    struct radio_cell **by_identity;
    struct pws_options options;
    struct sockaddr_un address;
    struct link link;
    atomic_int granted;
    atomic_bool closing;
    pthread_t thread;
};

/* open.c. pwsi_create is pws_radio_open_with short of the thread, so that a test can take the link's turns.
 */
struct pws_radio *pwsi_create(const char *path, const struct pws_cell_config *cells, size_t count,
                              const struct pws_options *options);
void pwsi_destroy(struct pws_radio *radio);

/* log.c */
void pwsi_log(const struct pws_options *options, enum pws_log_level level, const char *format, ...)
    __attribute__((format(printf, 3, 4)));

/* link.c. One turn: connects, reads and writes as far as it can, waiting at most that long for a line. */
void pwsi_link_turn(struct pws_radio *radio, int wait_ms);

/* receive.c */
void pwsi_receive(struct pws_radio *radio, const char *text, size_t length);
void pwsi_clear(struct radio_cell *cell, struct warning_sib *sib);

/* transmit.c. These add lines to link.out as far as it has room. */
void pwsi_transmit(struct pws_radio *radio);
void pwsi_transmit_failed(struct link *link, int64_t seq, const char *reason);
