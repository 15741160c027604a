/*
 * This header declares the queues with which an eNB hands pwsd the warning PDUs of its own S1 associations.
 * The eNB's S1 threads and the library's thread share them under one mutex, which is never held during a
 * wait, and which pws_radio_subframe never takes.
 */
#pragma once

#include "line.h"

#include <pthread.h>
#include <sys/queue.h>

#define S1_MAX_REQUESTS 256
#define S1_MAX_REQUEST_OCTETS ((size_t)4 << 20) /* of all the requests that wait for an answer */
#define S1_LARGEST_REQUEST ((size_t)1 << 20)
#define S1_LONGEST_NAME 150 /* characters of an MME Name (TS 36.413 9.1.8.5) */

/* What the eNB has reported about one MME number. */
struct s1_mme {
    bool up;
    unsigned association;               /* rises whenever `up` changes, so it identifies an association */
    unsigned reports;                   /* rises with each pws_radio_mme_up and pws_radio_mme_down */
    char name[2 * S1_LONGEST_NAME + 1]; /* escaped for use in a JSON string */
};

/* A PDU from an MME, which is kept until pwsd has answered it. */
struct s1_request {
    STAILQ_ENTRY(s1_request) link;
    int64_t id; /* counts the requests from 1; pwsd's answer repeats it */
    /*
     * When the eNB called pws_radio_s1_put. CLOCK_BOOTTIME is used, because it runs while the host is
     * suspended.
     */
    int64_t put_at_ms;
    unsigned mme;
    struct s1_mme sender; /* the MME's name and association at the time when the eNB handed it over */
    bool begun;           /* a pwsd process has said (`s1-begun`) that it began to carry the request out */
    size_t size;
    uint8_t pdu[];
};

/* A PDU from pwsd, which is kept until the eNB takes it. */
struct s1_outgoing {
    STAILQ_ENTRY(s1_outgoing) link;
    int64_t seq; /* pwsd's number for it; 0 if it came on an earlier connection */
    unsigned mme;
    size_t size;
    uint8_t pdu[];
};

/* What has been exchanged on the present connection to pwsd. It is zeroed when the connection closes. */
struct s1_connection {
    bool opened;  /* the `s1-open` line has been sent */
    bool refused; /* this daemon does not have s1.through_enb set, or does not know the key */
    struct s1_mme told[PWS_MAX_MMES]; /* each MME as the last `s1-mme` line described it */
    int64_t sent_id;                  /* the id of the last request that has been sent whole, or 0 */
    size_t sent_octets;               /* how much of the request after that one has been sent */
    struct s1_outgoing *joining;      /* the pieces received so far of a PDU from pwsd, or NULL */
    bool discarding;                  /* a piece of that PDU was unusable, so the rest is discarded too */
    int64_t received_seq;             /* the `seq` of the last whole PDU from pwsd */
    /*
     * What the last `s1-ack` line said: the `seq` of the last PDU that the eNB has taken, and the id of the
     * last request whose answer has arrived.
     */
    int64_t told_taken, told_answered;
};

struct s1_state {
    pthread_mutex_t lock; /* guards everything below, except the descriptors */
    int wake_fd;          /* an eventfd that wakes the library's thread when there is something to send */
    int ready_fd;         /* an eventfd that is readable while `outgoing` is not empty */
    /*
     * A random number that is chosen when the radio is opened. Request ids start from 1 each time, so pwsd
     * recognises a repeated request by this number and the id together.
     */
    int64_t run;
    bool in_use;      /* the eNB has reported an MME or put a request; until then no S1 line is sent */
    int last_refusal; /* the errno of the last pws_radio_s1_put, or 0 if it succeeded */
    struct s1_mme mmes[PWS_MAX_MMES];
    STAILQ_HEAD(, s1_request) requests; /* not yet answered; the ids are consecutive, up to `last_id` */
    size_t request_count, request_octets;
    int64_t last_id;
    STAILQ_HEAD(, s1_outgoing) outgoing;
    size_t outgoing_octets; /* the memory that `outgoing` holds, including each entry's struct */
    struct s1_connection connection;
};

/* s1_queues.c */

/*
 * Sets up empty queues and their two eventfds. Returns 0, or a value for errno. pwsi_s1_destroy must be
 * called in either case.
 */
int pwsi_s1_init(struct s1_state *s1);
void pwsi_s1_destroy(struct s1_state *s1);

/* Returns the time on this clock, in milliseconds. */
int64_t pwsi_clock_ms(clockid_t clock);

/* Queues a PDU for pws_radio_s1_get, and takes ownership of it. The caller holds the lock. */
void pwsi_s1_deliver(struct s1_state *s1, struct s1_outgoing *outgoing);

/* s1_transmit.c. Each of these takes the lock. */

/*
 * Adds the `s1-open` line, which tells pwsd that this eNB hands over S1 requests, to link.out. The line is
 * sent once on each connection, and only if the eNB uses the S1 functions. Returns whether it was added.
 */
bool pwsi_s1_open(struct pws_radio *radio);

/*
 * Adds the MMEs' changes, the acknowledgement and the unsent requests to link.out, as far as there is room.
 * Returns true if the room ran out, so that more may be waiting.
 */
bool pwsi_s1_transmit(struct pws_radio *radio);

/* s1_receive.c. Each of these takes the lock. */

/* Acts on a `hello` line, or a line whose type begins with "s1-". Returns what is wrong with it, or NULL. */
const char *pwsi_s1_receive(struct s1_state *s1, const struct line *line);

/* Forgets the connection that has closed, so that every unanswered request is sent again on the next one. */
void pwsi_s1_disconnected(struct s1_state *s1);
