/*
 * This file keeps what a scenario run knows about one eNB: its messages, its areas, and what was written to
 * it.
 */
#include "tested_enb.h"

#include "codec/s1ap/s1ap.h"
#include "io/os/clock.h"

#include <string.h>

#define INBOX_LIMIT (32 * MIB)

struct written_warning {
    struct warning_id id;
    struct area area; /* empty for a write with no Warning Area List */
};

#define WRITTEN(tested) BUFFER_ITEMS(&(tested)->written, struct written_warning)
#define WRITTEN_COUNT(tested) BUFFER_COUNT(&(tested)->written, struct written_warning)

void tested_enb_init(struct tested_enb *tested, struct enb *enb, const struct area served[AREA_FORMS])
{
    *tested = (struct tested_enb){.enb = enb, .name = enb_name(enb), .target = enb->target, .id = enb->id};
    memcpy(tested->served, served, sizeof tested->served);
}

void tested_enb_free(struct tested_enb *tested)
{
    for (size_t inbox = 0; inbox < INBOXES; inbox++)
        queue_clear(&tested->inboxes[inbox]);
    buffer_free(&tested->written);
    arena_free(&tested->arena);
}

bool tested_enb_rejoin(struct tested_enb *tested, struct enb *enb)
{
    bool is_same = tested->target ? tested->target == enb->target : enb_id_equal(&tested->id, &enb->id);
    if (!is_same || (tested->enb && tested->target))
        return false;
    /* An eNB that has crashed may connect again before SCTP has noticed that its old association is dead. */
    if (tested->enb)
        tested_enb_lose(tested);
    tested->enb = enb;
    return true;
}

void tested_enb_lose(struct tested_enb *tested)
{
    tested->enb = NULL;
    tested->associations_ended++;
    tested->last_ended_at = monotonic_ms();
}

bool tested_enb_is_connected(void *tested)
{
    return ((const struct tested_enb *)tested)->enb;
}

/* Returns a copy in tested->arena. The copy has NULL keys if the area is empty or memory runs out. */
static struct area copy_area(struct tested_enb *tested, const struct area *area)
{
    struct area copy = *area;
    copy.keys = area->count ? arena_copy(&tested->arena, area->keys, area->count * sizeof *area->keys) : NULL;
    return copy;
}

void tested_enb_learn(struct tested_enb *tested, const struct area *area)
{
    struct area copy = tested->served[area->form].count ? (struct area){0} : copy_area(tested, area);
    if (copy.keys)
        tested->served[area->form] = copy;
}

struct enb_facts tested_enb_facts(const struct tested_enb *tested)
{
    struct enb_facts known =
        tested->enb ? enb_facts(tested->enb) : (struct enb_facts){.plmn = tested->id.plmn};
    for (size_t form = 0; form < AREA_FORMS; form++)
        if (tested->served[form].count)
            known.served[form] = tested->served[form];
    return known;
}

void tested_enb_receive(struct tested_enb *tested, const struct ap_message *message, struct bytes pdu)
{
    enum inbox inbox = message->report_number ? REPORTS : ANSWERS;
    if (message->kind == AP_RESTART_INDICATION || message->kind == AP_FAILURE_INDICATION)
        inbox = INDICATIONS;
    tested_enb_learn(tested, &message->eais);
    queue_push(&tested->inboxes[inbox], (struct queued){.message = pdu}, INBOX_LIMIT);
}

bool tested_enb_take(struct tested_enb *tested, enum inbox from, struct arena *arena,
                     struct ap_message *message, struct ap_verdict *verdict)
{
    static const struct ap_options options = {.sender = AP_FROM_RADIO, .status_reports = true};
    struct queue *inbox = &tested->inboxes[from];
    if (!inbox->count)
        return false;
    struct bytes pdu = queue_peek(inbox).message;
    pdu.data = arena_copy(arena, pdu.data, pdu.size);
    queue_pop(inbox);
    ap_decode(&s1ap, &options, pdu.data ? pdu : (struct bytes){0}, arena, message, verdict);
    return true;
}

/*
 * If the PDU is a write, adds its warning to those to be killed if the scenarios stop early. The PDU is
 * decoded here, so that a raw PDU from a `send` step counts too. Returns false if memory runs out.
 */
static bool remember_write(struct tested_enb *tested, struct bytes pdu)
{
    static const struct ap_options options = {
        .sender = AP_FROM_CORE, .lenient = true, .status_reports = true};
    struct arena arena = {0};
    struct ap_message request;
    struct ap_verdict verdict;
    bool remembered = true;
    ap_decode(&s1ap, &options, pdu, &arena, &request, &verdict);
    if (request.kind == AP_WRITE_REQUEST && ap_names_warning(&request)) {
        struct written_warning warning = {ap_warning_id(&request), copy_area(tested, &request.area)};
        remembered = (warning.area.keys || !warning.area.count) &&
                     buffer_append(&tested->written, &warning, sizeof warning);
    }
    arena_free(&arena);
    return remembered;
}

bool tested_enb_send(struct tested_enb *tested, struct bytes pdu)
{
    queue_clear(&tested->inboxes[ANSWERS]);
    return tested->enb && remember_write(tested, pdu) && enb_send(tested->enb, pdu);
}

void tested_enb_note_kill(struct tested_enb *tested, const struct ap_message *kill)
{
    size_t kept = 0;
    for (size_t i = 0; i < WRITTEN_COUNT(tested); i++) {
        struct written_warning warning = WRITTEN(tested)[i];
        bool is_named = ap_has(kill, AP_KILL_ALL) || warning_id_equal(warning.id, ap_warning_id(kill));
        if (kill->area.count || !is_named)
            WRITTEN(tested)[kept++] = warning;
    }
    tested->written.size = kept * sizeof(struct written_warning);
}

/*
 * Returns whether a Kill Response has arrived. Drops other answers first, since the answer to an interrupted
 * request may still arrive.
 */
static bool has_kill_response(void *context)
{
    struct queue *answers = &((struct tested_enb *)context)->inboxes[ANSWERS];
    while (answers->count && ap_peek(&s1ap, queue_peek(answers).message) != AP_KILL_RESPONSE)
        queue_pop(answers);
    return answers->count;
}

static bool kill_and_wait(struct tested_enb *tested, struct written_warning warning, struct ev_loop *loop,
                          double timeout_s)
{
    struct arena arena = {0};
    struct bytes pdu;
    struct ap_message kill = ap_about(AP_KILL_REQUEST, warning.id);
    kill.area = warning.area;
    ap_set(&kill, AP_AREA, warning.area.count);
    bool sent = ap_encode(&s1ap, &kill, &arena, &pdu) && tested_enb_send(tested, pdu);
    arena_free(&arena);
    return sent && loop_until(loop, timeout_s, has_kill_response, tested);
}

/* The newest write is killed first, because it is the most likely to be on air. */
void tested_enb_kill_written(struct tested_enb *tested, struct ev_loop *loop, double timeout_s)
{
    size_t left = WRITTEN_COUNT(tested);
    if (left)
        loop_until(loop, timeout_s, tested_enb_is_connected, tested);
    while (left && kill_and_wait(tested, WRITTEN(tested)[left - 1], loop, timeout_s))
        left--;
    for (size_t i = 0; i < left; i++)
        remark("%s may still be on air: eNB %s has not answered a Kill for it",
               warning_label(WRITTEN(tested)[i].id).text, tested->name.text);
    buffer_clear(&tested->written);
}
