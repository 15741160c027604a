#include "aggregate.h"

#include "io/os/log.h"

#include <stdlib.h>

struct gathering {
    TAILQ_ENTRY(gathering) link;
    struct gatherer *gatherer;
    uint64_t cbc;
    enum ap_kind response; /* what the eNBs answer with */
    struct warning_id id;
    bool wanted; /* the CBC asked for indications */
    bool indicated, late;
    ev_timer deadline;
    struct buffer awaited; /* the numbers of eNBs */
    struct buffer results[AREA_FORMS], empty_enbs;
};

static int by_group(const void *left, const void *right)
{
    const struct cell_result *a = left;
    const struct cell_result *b = right;
    return a->group != b->group ? COMPARE(a->group, b->group) : COMPARE(a->ecgi, b->ecgi);
}

static size_t result_count(const struct gathering *gathering)
{
    size_t count = 0;
    for (size_t form = 0; form < AREA_FORMS; form++)
        count += BUFFER_COUNT(&gathering->results[form], struct cell_result);
    return count;
}

/* Sends what has gathered. If that is nothing, the CBC is still told so once. */
static void flush(struct gathering *gathering)
{
    struct ap_message indication = ap_about(
        gathering->response == AP_WRITE_RESPONSE ? AP_WRITE_INDICATION : AP_KILL_INDICATION, gathering->id);
    indication.results.counter_status = true; /* passed on only where an eNB gave it */
    indication.empty_enbs = (struct ap_enbs){BUFFER_COUNT(&gathering->empty_enbs, struct enb_id),
                                             BUFFER_ITEMS(&gathering->empty_enbs, struct enb_id)};
    ap_set(&indication, AP_RESULTS, result_count(gathering) > 0);
    ap_set(&indication, AP_EMPTY_ENBS, indication.empty_enbs.count > 0);
    for (size_t form = 0; form < AREA_FORMS; form++) {
        struct cell_result *cells = BUFFER_ITEMS(&gathering->results[form], struct cell_result);
        size_t count = BUFFER_COUNT(&gathering->results[form], struct cell_result);
        if (count)
            qsort(cells, count, sizeof *cells, by_group);
        indication.results.by_form[form] = (struct cell_results){count, cells};
    }
    if (gathering->wanted &&
        (!gathering->indicated || result_count(gathering) || indication.empty_enbs.count))
        gathering->gatherer->indicate(gathering->gatherer->owner, gathering->cbc, &indication);
    gathering->indicated = true;
    for (size_t form = 0; form < AREA_FORMS; form++)
        buffer_free(&gathering->results[form]);
    buffer_free(&gathering->empty_enbs);
}

static void finish(struct gathering *gathering)
{
    struct gatherer *gatherer = gathering->gatherer;
    flush(gathering);
    ev_timer_stop(gatherer->loop, &gathering->deadline);
    TAILQ_REMOVE(&gatherer->open, gathering, link);
    gatherer->count--;
    buffer_free(&gathering->awaited);
    free(gathering);
}

/* An answer that comes after the first deadline makes an indication of its own. */
static void on_deadline(struct ev_loop *loop, ev_timer *deadline, int events)
{
    struct gathering *gathering = CONTAINER_OF(deadline, struct gathering, deadline);
    if (gathering->late) {
        finish(gathering);
        return;
    }
    log_warning("%s: no answer yet from %zu of the eNBs", warning_label(gathering->id).text,
                BUFFER_COUNT(&gathering->awaited, uint64_t));
    gathering->late = true;
    flush(gathering);
    loop_after(loop, deadline, LATE_ANSWERS_WITHIN_S);
}

struct gathering *gather_begin(struct gatherer *gatherer, const struct ap_message *request, uint64_t cbc)
{
    /* The oldest makes way: a warning is never refused for the sake of a report. */
    if (gatherer->count == MAX_GATHERINGS)
        finish(TAILQ_FIRST(&gatherer->open));
    struct gathering *gathering = malloc(sizeof *gathering);
    if (!gathering)
        return NULL;
    *gathering = (struct gathering){
        .gatherer = gatherer,
        .cbc = cbc,
        .response = request->kind == AP_WRITE_REQUEST ? AP_WRITE_RESPONSE : AP_KILL_RESPONSE,
        .id = ap_warning_id(request),
        .wanted = ap_has(request, AP_SEND_INDICATION),
    };
    ev_init(&gathering->deadline, on_deadline);
    TAILQ_INSERT_TAIL(&gatherer->open, gathering, link);
    gatherer->count++;
    return gathering;
}

void gather_expect(struct gathering *gathering, const struct enb *enb)
{
    if (!buffer_append(&gathering->awaited, &enb->number, sizeof enb->number))
        log_error("out of memory; the answer of eNB %s will be left out", enb_name(enb).text);
}

void gather_wait(struct gathering *gathering)
{
    if (gathering->awaited.size)
        loop_after(gathering->gatherer->loop, &gathering->deadline, gathering->gatherer->patience_s);
    else
        finish(gathering);
}

static bool strike_off(struct gathering *gathering, const struct enb *enb)
{
    uint64_t *numbers = BUFFER_ITEMS(&gathering->awaited, uint64_t);
    size_t count = BUFFER_COUNT(&gathering->awaited, uint64_t);
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] == enb->number) {
            numbers[i] = numbers[count - 1];
            gathering->awaited.size -= sizeof *numbers;
            return true;
        }
    }
    return false;
}

static void add_answer(struct gathering *gathering, const struct enb *enb, const struct ap_message *response)
{
    enum area_form form;
    struct cell_results results = ap_results_of(response, &form);
    size_t so_far = result_count(gathering);
    if ((so_far && so_far + results.count > MAX_CELLS) ||
        BUFFER_COUNT(&gathering->empty_enbs, struct enb_id) == AP_MAX_EMPTY_ENBS)
        flush(gathering);
    bool added =
        results.count || response->kind != AP_KILL_RESPONSE || !enb->set_up
            ? buffer_append(&gathering->results[form], results.cells, results.count * sizeof *results.cells)
            : buffer_append(&gathering->empty_enbs, &enb->id, sizeof enb->id);
    if (!added)
        log_error("out of memory; the answer of eNB %s is left out", enb_name(enb).text);
}

void gather_answer(struct gatherer *gatherer, const struct enb *enb, const struct ap_message *response)
{
    struct gathering *gathering;
    TAILQ_FOREACH (gathering, &gatherer->open, link)
        if (gathering->response == response->kind &&
            warning_id_equal(gathering->id, ap_warning_id(response)) && strike_off(gathering, enb))
            break;
    if (!gathering)
        return;
    add_answer(gathering, enb, response);
    if (!gathering->awaited.size)
        finish(gathering);
    else if (gathering->late)
        flush(gathering);
}

void gather_forget(struct gatherer *gatherer, const struct enb *enb)
{
    for (struct gathering *gathering = TAILQ_FIRST(&gatherer->open), *next; gathering; gathering = next) {
        next = TAILQ_NEXT(gathering, link);
        if (strike_off(gathering, enb) && !gathering->awaited.size)
            finish(gathering);
    }
}

void gather_free(struct gatherer *gatherer)
{
    for (struct gathering *gathering = TAILQ_FIRST(&gatherer->open), *next; gathering; gathering = next) {
        next = TAILQ_NEXT(gathering, link);
        finish(gathering);
    }
}
