/* This file collects the eNBs' responses to a CBC's request, and joins them into SBc-AP indications. */
#include "aggregate.h"

#include "io/os/log.h"

#include <stdlib.h>

/* The responses collected so far for one request that was forwarded to eNBs. */
struct aggregate {
    TAILQ_ENTRY(aggregate) link;
    struct aggregator *aggregator;
    enum ap_kind response; /* the kind of response that the eNBs will send */
    struct warning_id id;
    bool wanted; /* the CBC asked for indications */
    /* Results have been passed on to the CBC at least once, or would have been if it had asked. */
    bool indicated;
    bool late; /* aggregator->wait_s has expired, so each further response is passed on at once */
    ev_timer deadline;
    struct buffer awaited;             /* the enb.number of each eNB that has not yet responded */
    struct buffer results[AREA_FORMS]; /* an array of struct cell_result, not yet sent in an indication */
    struct buffer empty_enbs;          /* an array of struct enb_id, for the next Broadcast Empty Area List */
};

static int by_group(const void *left, const void *right)
{
    const struct cell_result *a = left;
    const struct cell_result *b = right;
    return a->group != b->group ? COMPARE(a->group, b->group) : COMPARE(a->ecgi, b->ecgi);
}

static size_t result_count(const struct aggregate *aggregate)
{
    size_t count = 0;
    for (size_t form = 0; form < AREA_FORMS; form++)
        count += BUFFER_COUNT(&aggregate->results[form], struct cell_result);
    return count;
}

/*
 * Sends the collected results as an indication, if the CBC asked for one, and clears them. An indication
 * with no list at all is sent only if it is the request's first indication.
 */
static void flush(struct aggregate *aggregate)
{
    struct ap_message indication = ap_about(
        aggregate->response == AP_WRITE_RESPONSE ? AP_WRITE_INDICATION : AP_KILL_INDICATION, aggregate->id);
    /*
     * Pass on pwsd's counter-status extension, which marks a count as overflowed or unknown, if an eNB used
     * it.
     */
    indication.results.counter_status = true;
    indication.empty_enbs = (struct ap_enbs){BUFFER_COUNT(&aggregate->empty_enbs, struct enb_id),
                                             BUFFER_ITEMS(&aggregate->empty_enbs, struct enb_id)};
    ap_set(&indication, AP_RESULTS, result_count(aggregate) > 0);
    ap_set(&indication, AP_EMPTY_ENBS, indication.empty_enbs.count > 0);
    for (size_t form = 0; form < AREA_FORMS; form++) {
        struct cell_result *cells = BUFFER_ITEMS(&aggregate->results[form], struct cell_result);
        size_t count = BUFFER_COUNT(&aggregate->results[form], struct cell_result);
        if (count)
            qsort(cells, count, sizeof *cells, by_group);
        indication.results.by_form[form] = (struct cell_results){count, cells};
    }
    if (aggregate->wanted &&
        (!aggregate->indicated || result_count(aggregate) || indication.empty_enbs.count))
        aggregate->aggregator->indicate(aggregate->aggregator->owner, &indication);
    aggregate->indicated = true;
    for (size_t form = 0; form < AREA_FORMS; form++)
        buffer_free(&aggregate->results[form]);
    buffer_free(&aggregate->empty_enbs);
}

static void finish(struct aggregate *aggregate)
{
    struct aggregator *aggregator = aggregate->aggregator;
    flush(aggregate);
    ev_timer_stop(aggregator->loop, &aggregate->deadline);
    TAILQ_REMOVE(&aggregator->open, aggregate, link);
    aggregator->count--;
    buffer_free(&aggregate->awaited);
    free(aggregate);
}

/*
 * Handles the timer of a CBC request that some eNBs have not answered. At the first expiry, sends the CBC the
 * results so far, and waits LATE_ANSWERS_WITHIN_S more for those eNBs. At the second expiry, stops waiting.
 */
static void on_deadline(struct ev_loop *loop, ev_timer *deadline, int events)
{
    struct aggregate *aggregate = CONTAINER_OF(deadline, struct aggregate, deadline);
    if (aggregate->late) {
        finish(aggregate);
        return;
    }
    log_warning("%s: no answer yet from %zu of the eNBs", warning_label(aggregate->id).text,
                BUFFER_COUNT(&aggregate->awaited, uint64_t));
    aggregate->late = true;
    flush(aggregate);
    loop_after(loop, deadline, LATE_ANSWERS_WITHIN_S);
}

struct aggregate *aggregate_begin(struct aggregator *aggregator, const struct ap_message *request)
{
    /*
     * At the limit, stop waiting for the oldest request's responses, so that the new warning is not refused.
     */
    if (aggregator->count == MAX_AGGREGATES)
        finish(TAILQ_FIRST(&aggregator->open));
    struct aggregate *aggregate = malloc(sizeof *aggregate);
    if (!aggregate)
        return NULL;
    *aggregate = (struct aggregate){
        .aggregator = aggregator,
        .response = request->kind == AP_WRITE_REQUEST ? AP_WRITE_RESPONSE : AP_KILL_RESPONSE,
        .id = ap_warning_id(request),
        .wanted = ap_has(request, AP_SEND_INDICATION),
    };
    ev_init(&aggregate->deadline, on_deadline);
    TAILQ_INSERT_TAIL(&aggregator->open, aggregate, link);
    aggregator->count++;
    return aggregate;
}

void aggregate_expect(struct aggregate *aggregate, const struct enb *enb)
{
    if (!buffer_append(&aggregate->awaited, &enb->number, sizeof enb->number))
        log_error("out of memory; the answer of eNB %s will be left out", enb_name(enb).text);
}

void aggregate_wait(struct aggregate *aggregate)
{
    if (aggregate->awaited.size)
        loop_after(aggregate->aggregator->loop, &aggregate->deadline, aggregate->aggregator->wait_s);
    else
        finish(aggregate);
}

static bool stop_awaiting(struct aggregate *aggregate, const struct enb *enb)
{
    uint64_t *numbers = BUFFER_ITEMS(&aggregate->awaited, uint64_t);
    size_t count = BUFFER_COUNT(&aggregate->awaited, uint64_t);
    for (size_t i = 0; i < count; i++) {
        if (numbers[i] == enb->number) {
            numbers[i] = numbers[count - 1];
            aggregate->awaited.size -= sizeof *numbers;
            return true;
        }
    }
    return false;
}

static void add_answer(struct aggregate *aggregate, const struct enb *enb, const struct ap_message *response)
{
    enum area_form form;
    struct cell_results results = ap_results_of(response, &form);
    size_t so_far = result_count(aggregate);
    if ((so_far && so_far + results.count > MAX_CELLS) ||
        BUFFER_COUNT(&aggregate->empty_enbs, struct enb_id) == AP_MAX_EMPTY_ENBS)
        flush(aggregate);
    /*
     * An eNB that lists no cell goes in the Broadcast Empty Area List, if its id is known (TS 29.168
     * 4.3.3C.1).
     */
    bool added =
        results.count || !enb->set_up
            ? buffer_append(&aggregate->results[form], results.cells, results.count * sizeof *results.cells)
            : buffer_append(&aggregate->empty_enbs, &enb->id, sizeof enb->id);
    if (!added)
        log_error("out of memory; the answer of eNB %s is left out", enb_name(enb).text);
}

void aggregate_answer(struct aggregator *aggregator, const struct enb *enb, const struct ap_message *response)
{
    struct aggregate *aggregate;
    TAILQ_FOREACH (aggregate, &aggregator->open, link)
        if (aggregate->response == response->kind &&
            warning_id_equal(aggregate->id, ap_warning_id(response)) && stop_awaiting(aggregate, enb))
            break;
    if (!aggregate)
        return;
    add_answer(aggregate, enb, response);
    if (!aggregate->awaited.size)
        finish(aggregate);
    else if (aggregate->late)
        flush(aggregate);
}

void aggregate_forget(struct aggregator *aggregator, const struct enb *enb)
{
    for (struct aggregate *aggregate = TAILQ_FIRST(&aggregator->open), *next; aggregate; aggregate = next) {
        next = TAILQ_NEXT(aggregate, link);
        if (stop_awaiting(aggregate, enb) && !aggregate->awaited.size)
            finish(aggregate);
    }
}

void aggregate_free(struct aggregator *aggregator)
{
    for (struct aggregate *aggregate = TAILQ_FIRST(&aggregator->open), *next; aggregate; aggregate = next) {
        next = TAILQ_NEXT(aggregate, link);
        finish(aggregate);
    }
}
