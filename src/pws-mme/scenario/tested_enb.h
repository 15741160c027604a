/*
 * This header declares an eNB that a scenario run tests. A struct enb lasts for one association. A struct
 * tested_enb lasts for the whole run, so it follows an eNB that restarts or connects again.
 */
#pragma once

#include "base/queue.h"
#include "pws-mme/enbs.h"

/*
 * An eNB's messages wait in one of three queues (inboxes) until a scenario's step reads them, so that a step
 * never mistakes an indication for a response. REPORTS has the status reports (pwsd's extension of S1AP) that
 * a write asked for. The report that answers a query is in ANSWERS.
 */
enum inbox { ANSWERS, INDICATIONS, REPORTS, INBOXES };

/*
 * An eNB on which scenarios run. The struct lasts across the eNB's associations. It is zeroed until an eNB
 * connects.
 */
struct tested_enb {
    struct enb *enb;   /* the present association, or NULL if there is none */
    struct label name; /* the Global eNB ID, or the address if the eNB has sent no S1 Setup */

    /*
     * These two members recognise the eNB when it connects again. If we connect to the eNB, `target` is its
     * --connect address. If the eNB connects to us, `target` is NULL, and its Global eNB ID `id` is compared.
     */
    const struct target *target;
    struct enb_id id;

    unsigned associations_ended;
    msec last_ended_at; /* when an association last ended, on the monotonic clock */
    struct queue inboxes[INBOXES];
    struct area served[AREA_FORMS]; /* its cells and areas, from flags or from its messages */
    struct buffer written;          /* a struct written_warning for each write not yet killed */
    struct arena arena;             /* holds the learnt areas, and the areas of the written warnings */
};

/*
 * Initialises `tested` for the eNB on the association `enb`. `served` holds the cells and areas that the user
 * gave with --cell, --tai and --eai.
 */
void tested_enb_init(struct tested_enb *tested, struct enb *enb, const struct area served[AREA_FORMS]);
void tested_enb_free(struct tested_enb *tested);

/* If the new association `enb` is from the same eNB as `tested`, makes `tested` use it and returns true. */
bool tested_enb_rejoin(struct tested_enb *tested, struct enb *enb);

/* Records that the eNB's association has ended. */
void tested_enb_lose(struct tested_enb *tested);

/* Returns whether the eNB has an association. `tested` is a struct tested_enb. */
bool tested_enb_is_connected(void *tested);

/*
 * Queues a message from the eNB until a scenario's step reads it. If its queue already holds 32 MiB, the
 * message is dropped, and the step that awaits it fails.
 */
void tested_enb_receive(struct tested_enb *tested, const struct ap_message *message, struct bytes pdu);

/* Removes the oldest message of an inbox and decodes it into `arena`. Returns false if there is none. */
bool tested_enb_take(struct tested_enb *tested, enum inbox from, struct arena *arena,
                     struct ap_message *message, struct ap_verdict *verdict);

/*
 * Remembers `area` as all the cells, tracking areas or emergency areas that the eNB serves, unless those are
 * already known.
 */
void tested_enb_learn(struct tested_enb *tested, const struct area *area);

/* Returns what is known of the eNB. The result is valid until the event loop next runs. */
struct enb_facts tested_enb_facts(const struct tested_enb *tested);

/*
 * Discards the eNB's unread answers, and sends it a PDU. A write is remembered, so that it can be killed if
 * the scenarios stop early. Returns false if the PDU was not sent.
 */
bool tested_enb_send(struct tested_enb *tested, struct bytes pdu);

/*
 * Call this when the eNB has answered `kill`. Removes the killed warnings from tested->written, the list of
 * those to be killed if the run stops early. A Kill with a Warning Area List removes none, because the
 * warnings may still be on air in other cells.
 */
void tested_enb_note_kill(struct tested_enb *tested, const struct ap_message *kill);

/*
 * Kills each warning that the scenarios have written to this eNB and not killed, in the area of its write.
 * Waits up to `timeout_s` for each answer, even after a stop signal. Names on standard error any warning that
 * may still be on air.
 */
void tested_enb_kill_written(struct tested_enb *tested, struct ev_loop *loop, double timeout_s);
