/* The eNBs that the simulator talks to. It answers their S1 Setup, and so learns who they are. */
#pragma once

#include "codec/ap/codec.h"
#include "io/capture/capture.h"
#include "io/os/log.h"
#include "io/os/loop.h"
#include "io/sctp/dialer.h"
#include "pws-mme/request/request.h"

#include <sys/queue.h>

#define MAX_ENBS 1000
#define MME_LARGEST_MESSAGE (8 * MIB) /* above any response that pwsd can make */

struct enb {
    TAILQ_ENTRY(enb) link;
    struct enbs *enbs;
    struct assoc *assoc;
    struct target *target; /* if we connected to it */
    uint64_t number;       /* never used again */
    struct label address;
    ev_timer setup_wait;
    bool set_up;
    bool usable; /* set up, or silent for long enough that it will not be */
    struct enb_id id;
    struct buffer tais;
    /* For the owner */
    bool begun, awaited, refused;
    size_t request; /* the one under way */
    ev_timer answer_wait;
};

struct enb_handlers {
    /* Whatever is not answered here, usable or not. */
    void (*message)(void *owner, struct enb *enb, const struct ap_message *message,
                    const struct ap_verdict *verdict, struct bytes pdu);
    void (*joined)(void *owner, struct enb *enb); /* optional */
    void (*gone)(void *owner, struct enb *enb);   /* optional */
};

/* The caller sets the members down to `default_plmn`. */
struct enbs {
    struct transport *transport;
    struct capture *capture;
    const struct stop_signals *stop;
    uint32_t default_plmn;
    const struct enb_handlers *handlers;
    void *owner;
    TAILQ_HEAD(, enb) list;
    LIST_HEAD(, target) targets;
    size_t count, usable;
    uint64_t last_number;
    struct arena arena;
    struct log_limit refusals;
};

void enbs_init(struct enbs *enbs);
bool enbs_listen(struct enbs *enbs, const struct endpoint *local, struct error *error);
bool enbs_connect(struct enbs *enbs, const struct remote *remote, struct error *error);

/* Runs the loop until `wanted` eNBs are usable. If they are not, says why on standard error. */
bool enbs_await(struct enbs *enbs, size_t wanted, double seconds);
void enbs_explain_absence(const struct enbs *enbs, size_t wanted, double waited_s);

/* Stops calling the handlers and reconnecting, and closes the associations. Call it before the owner goes. */
void enbs_close(struct enbs *enbs);

bool enb_send(struct enb *enb, struct bytes pdu);
struct label enb_name(const struct enb *enb);
struct enb_facts enb_facts(const struct enb *enb);
