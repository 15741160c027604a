/* This header declares the simulator's set of connected eNBs, and what their S1 Setup said about them. */
#pragma once

#include "codec/ap/codec.h"
#include "io/capture/capture.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/dialer.h"
#include "pws-mme/request/pipeline.h"

#include <sys/queue.h>

#define MAX_ENBS 1000
#define MME_LARGEST_MESSAGE (8 * MIB) /* larger than any response that pwsd can send */

/* One association with an eNB. It is freed when the association ends. */
struct enb {
    TAILQ_ENTRY(enb) link;
    struct enbs *enbs;
    struct assoc *assoc;
    struct target *target; /* the --connect that opened the association; NULL if the eNB connected to us */
    uint64_t number;       /* identifies this association; no later association gets the same number */
    struct label address;
    ev_timer setup_wait; /* limits how long we wait for the S1 Setup of an eNB that we connected to */
    bool set_up;         /* the eNB has sent S1 Setup, so `id` is valid */
    bool usable;         /* requests may be sent: the eNB has sent S1 Setup, or setup_wait has expired */
    struct enb_id id;
    struct buffer tais; /* the eNB's supported TAIs, as uint64_t keys */

    /* The remaining members belong to send.c. */
    bool begun;               /* sending the command's requests to this eNB has started */
    struct pipeline pipeline; /* which requests have been sent, and which of them are unanswered */
    ev_timer answer_wait;     /* limits how long the eNB may go without answering any request */
};

struct enb_handlers {
    /*
     * Receives every message except a valid S1 Setup, Reset or eNB Configuration Update. The message may be
     * faulty, so check `verdict`. The arguments are valid only during the call.
     */
    void (*message)(void *owner, struct enb *enb, const struct ap_message *message,
                    const struct ap_verdict *verdict, struct bytes pdu);
    /*
     * Optional. Called when requests may first be sent to the eNB (enb->usable), and again for each later S1
     * Setup.
     */
    void (*joined)(void *owner, struct enb *enb);
    /* Optional. Called when the association has ended, just before `enb` is freed. */
    void (*gone)(void *owner, struct enb *enb);
};

/* The caller sets the members from `transport` to `owner`. The others belong to enbs.c. */
struct enbs {
    struct transport *transport;
    struct capture *capture; /* NULL without --capture */
    const struct stop_signals *stop;
    uint32_t default_plmn; /* assumed for an eNB that has sent no S1 Setup */
    const struct enb_handlers *handlers;
    void *owner; /* passed to the handlers */
    TAILQ_HEAD(, enb) list;
    LIST_HEAD(, target) targets;
    size_t count, usable;      /* how many eNBs are connected, and how many of those may be sent requests */
    uint64_t last_number;      /* the number of the newest association */
    struct arena arena;        /* holds the message being handled, and is reset after each message */
    struct log_limit refusals; /* limits the log lines about refused associations */
};

/* Makes the set empty. Call it before any other function of this header. */
void enbs_init(struct enbs *enbs);

/* Starts to accept eNBs at `local`. Returns false and sets `error` if the address cannot be bound. */
bool enbs_listen(struct enbs *enbs, const struct endpoint *local, struct error *error);

/* Starts to connect to an eNB, and keeps trying until enbs_close. Fails only if memory runs out. */
bool enbs_connect(struct enbs *enbs, const struct remote *remote, struct error *error);

/*
 * Runs the event loop until `wanted` eNBs are ready for requests (enb->usable). If `seconds` pass or a stop
 * signal arrives first, says on standard error which eNBs are missing, and returns false.
 */
bool enbs_await(struct enbs *enbs, size_t wanted, double seconds);

/* Says on standard error which addresses could not be reached, and how many eNBs completed S1 Setup. */
void enbs_explain_absence(const struct enbs *enbs, size_t wanted, double waited_s);

/*
 * Closes the associations, and stops reconnecting and calling the handlers. Call it before freeing `owner`.
 */
void enbs_close(struct enbs *enbs);

/* Sends or queues an S1AP PDU, and adds it to the capture. Returns false if the PDU will never arrive. */
bool enb_send(struct enb *enb, struct bytes pdu);

/* Returns the eNB's Global eNB ID as text, or its address if it has sent no S1 Setup. */
struct label enb_name(const struct enb *enb);

/* Returns the eNB's PLMN and supported TAIs. The TAI list is valid until the eNB's next message. */
struct enb_facts enb_facts(const struct enb *enb);
