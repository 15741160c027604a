/* This header declares the S1 side of `pws-handset --enb --mme`: an eNB that keeps its own associations. */
#pragma once

#include "base/arena.h"
#include "base/buffer.h"
#include "io/sctp/dialer.h"

#include <pwsradio.h>

/* One MME, and the eNB's association with it. */
struct enb_mme {
    struct enb_s1 *s1;
    struct remote remote;
    struct dialer *dialer;
    struct assoc *assoc;  /* NULL while there is no association */
    bool is_set_up;       /* S1 Setup has succeeded on that association */
    bool failure_is_told; /* a failure to connect has been printed since the last association */
    ev_timer setup_retry;
};

/* The simulated eNB's associations with its MMEs. Zero the struct, and then set `transport_kind`. */
struct enb_s1 {
    uint32_t transport_kind; /* an enum transport_kind */
    struct enb_mme mmes[PWS_MAX_MMES];
    size_t mme_count;

    struct pws_radio *radio;
    struct transport *transport; /* NULL until enb_s1_start */
    ev_io outgoing;              /* fires when libpwsradio has a PDU from pwsd for an MME */
    struct arena lasting;        /* holds the MMEs' host names and `setup_request` */
    struct arena scratch;        /* holds the message that is being decoded or encoded */
    struct bytes setup_request;  /* the encoded S1 SETUP REQUEST, which is the same for every MME */
};

/*
 * Adds an MME, given as HOST[:PORT][/UDP-PORT]. Returns false and sets `error` if the text is malformed, or
 * if there are already PWS_MAX_MMES.
 */
bool enb_s1_add_mme(struct enb_s1 *s1, const char *text, struct error *error);

/*
 * Starts to connect to each MME, as the eNB `id` with these tracking areas. Warning requests go to `radio`,
 * which must stay open until enb_s1_stop. Returns false and sets `error` if the tracking areas cannot be
 * encoded, SCTP is not available, or memory runs out.
 */
bool enb_s1_start(struct enb_s1 *s1, struct ev_loop *loop, struct pws_radio *radio, struct enb_id id,
                  struct area tais, struct error *error);

/*
 * Closes the associations, and frees everything. It may be called without enb_s1_start, and more than once.
 */
void enb_s1_stop(struct enb_s1 *s1);
