/*
 * This file lists the requests that make an eNB broadcast exactly what the known CAP messages call for: a
 * write for each warning that should be on air, and a Kill for each ended one. It does not know what an eNB
 * holds, so every request must be harmless at an eNB that is up to date already.
 */
#include "step.h"

#include "base/keymap.h"

#include <stdlib.h>

#define SENDING_DELAY_S 5 /* the time allowed for a request to reach an eNB after the clock was read */

/* One warning, with the message that it belongs to. */
struct item {
    /*
     * The sort key. The high 32 bits are the position of the warning's alert in the order of sending. The low
     * 32 bits are the item's index before sorting, so that one alert's warnings keep their order.
     */
    uint64_t order;
    const struct message *message;
    const struct planned *warning;
};

/* The adjacent items that belong to one chain: an alert with its Updates and Cancels. */
struct chain {
    const struct item *first, *end;
    bool is_new;
};

struct planner {
    const struct alerts *alerts;
    struct moment moment;
    enum reach reach;
    struct buffer items; /* sorted by `order` */
    struct keymap live;  /* a set: the Message Identifier and Serial Number of each warning to be on air */
    struct requests *requests;
    struct error *error;
};

/* Returns the seconds until the warning expires. The warning must have an expiry. */
static int64_t seconds_left(const struct item *item, struct moment moment)
{
    return item->warning->expires - message_now(item->message, moment);
}

/*
 * Returns whether the warning is written with a finite Number of Broadcasts Requested. The number comes from
 * --count, or else from the expiry. Any other warning is written with 0, which means "until killed".
 */
static bool is_counted(const struct planned *warning)
{
    return warning->count > 0 || (warning->count == NOT_GIVEN && warning->expires != NEVER);
}

/*
 * Returns the Number of Broadcasts Requested for a write of the warning, where 0 means "until killed". If an
 * earlier run of pws-mme introduced the warning, the number includes only the broadcasts that remain before
 * the warning expires.
 */
static uint32_t count_of(const struct planner *planner, const struct item *item)
{
    const struct planned *warning = item->warning;
    if (!is_counted(warning))
        return 0;
    if (warning->count > 0 && (warning->is_fresh || warning->expires == NEVER))
        return (uint32_t)warning->count;
    int64_t most = warning->count > 0 ? warning->count : UINT16_MAX;
    int64_t left = GREATER(seconds_left(item, planner->moment), 1); /* a count of 0 would mean until killed */
    return (uint32_t)LESSER((left + warning->period_s - 1) / warning->period_s, most);
}

/*
 * Returns whether it is too late to write a warning that has been sent before. An eNB drops a warning with a
 * finite Number of Broadcasts Requested after its last broadcast, which falls within the last period before
 * the expiry. From then on the eNB would not take a write as a duplicate, but would broadcast the warning
 * again.
 */
static bool is_too_late(const struct item *item, struct moment moment)
{
    const struct planned *warning = item->warning;
    int64_t margin_s = is_counted(warning) ? warning->period_s + SENDING_DELAY_S : 0;
    return warning->expires != NEVER && seconds_left(item, moment) <= margin_s;
}

static bool is_written(const struct planner *planner, const struct item *item)
{
    const struct planned *warning = item->warning;
    if (!warning->live || !warning->contents.size || warning->serial == NOT_GIVEN)
        return false;
    return warning->is_fresh || (planner->reach != FRESH_WRITES && !is_too_late(item, planner->moment));
}

static bool add_write(struct planner *planner, const struct item *item)
{
    const struct planned *warning = item->warning;
    struct request write = {planner->alerts->arena,
                            .message = ap_about(AP_WRITE_REQUEST, planned_id(warning))};
    struct ap_message *message = &write.message;
    message->present |= AP_BIT(AP_COUNT) | AP_BIT(AP_CONCURRENT) | AP_BIT(AP_DCS) | AP_BIT(AP_CONTENTS);
    message->area = warning->area;
    message->period = (uint32_t)warning->period_s;
    message->count = count_of(planner, item);
    message->dcs = (uint32_t)warning->dcs;
    message->contents = warning->contents;
    message->coordinates = warning->coordinates;
    ap_set(message, AP_AREA, warning->area.count);
    ap_set(message, AP_COORDINATES, warning->coordinates.size);
    if (!request_finish(&write, AP_WRITE_REQUEST, "--", planner->error))
        return false;
    write.text = warning->text;
    write.foreign = warning->foreign;
    write.foreign_at = warning->foreign_at;
    write.is_routine = !warning->text;
    return requests_add(planner->requests, &write, planner->error);
}

static bool add_writes(struct planner *planner, struct chain chain)
{
    for (const struct item *item = chain.first; item < chain.end; item++)
        if (is_written(planner, item) && !add_write(planner, item))
            return false;
    return true;
}

/*
 * Returns the CAP message for which writes will be sent, among one alert and its Updates. Returns NULL if
 * writes will be sent for none of these messages, or for more than one.
 */
static const struct message *only_written(const struct planner *planner, struct chain chain)
{
    const struct message *only = NULL;
    for (const struct item *item = chain.first; item < chain.end; item++) {
        if (!is_written(planner, item))
            continue;
        if (only && only != item->message)
            return NULL;
        only = item->message;
    }
    return only;
}

/*
 * Returns whether the warning `old` has not expired and is being replaced by the CAP message `written`. That
 * requires a write of `written` to every cell, or to the same Warning Area List as `old`. The Kill of a
 * replaced warning is skipped at an eNB that refuses the write, so that the alert stays on air there.
 */
static bool is_replaced(const struct planner *planner, struct chain chain, const struct item *old,
                        const struct message *written)
{
    if (!written || !(old->message == written ? old->warning->retired : old->message->replaced) ||
        old->warning->expires <= message_now(old->message, planner->moment))
        return false;
    for (const struct item *item = chain.first; item < chain.end; item++)
        if (is_written(planner, item) &&
            (!item->warning->area.count || areas_equal(&item->warning->area, &old->warning->area)))
            return true;
    return false;
}

static bool add_kills(struct planner *planner, struct chain chain)
{
    const struct message *written = only_written(planner, chain);
    for (const struct item *item = chain.first; item < chain.end; item++) {
        const struct planned *warning = item->warning;
        if (warning->serial == NOT_GIVEN ||
            keymap_get(&planner->live, warning_id_rank(planned_id(warning))) != KEYMAP_ABSENT)
            continue;
        struct request like = {planner->alerts->arena, {.area = warning->area}, .is_routine = true};
        if (!requests_add_kill(planner->requests, &like, planned_id(warning),
                               is_replaced(planner, chain, item, written), planner->error))
            return false;
    }
    return true;
}

/*
 * Fills planner->items with all warnings in the order of sending, and planner->live with those that should be
 * on air. The warnings are grouped by chain (a CAP alert with its Updates and Cancels), and each chain has a
 * rank. If this run read or withdrew one of a chain's messages, the rank is that message's position among all
 * messages, counted from 1. The other chains rank above the number of messages, and among them the chain
 * whose last message arrived most recently comes first.
 */
static bool list_items(struct planner *planner)
{
    struct buffer *items = &planner->items;
    size_t count = BUFFER_COUNT(&planner->alerts->messages, struct message);
    uint64_t *ranks = calloc(count + 1, sizeof *ranks); /* indexed by message->chain; 0 until it is set */
    const struct message *messages = BUFFER_ITEMS(&planner->alerts->messages, struct message);
    for (size_t i = 0; ranks && i < count; i++) {
        uint64_t *rank = &ranks[messages[i].chain];
        if (!*rank || *rank > count)
            *rank = messages[i].is_new ? i + 1 : 2 * count - i;
    }
    for (size_t i = 0; ranks && i < count; i++) {
        EACH (struct planned, warning, &messages[i].warnings) {
            struct item item = {ranks[messages[i].chain] << 32 | BUFFER_COUNT(items, struct item),
                                &messages[i], warning};
            buffer_append(items, &item, sizeof item);
            items->failed |=
                warning->live && !keymap_put(&planner->live, warning_id_rank(planned_id(warning)), 0);
        }
    }
    if (items->size)
        qsort(items->data, BUFFER_COUNT(items, struct item), sizeof(struct item), compare_keys);
    bool listed = ranks && !items->failed;
    free(ranks);
    return listed || fail_no_memory(planner->error);
}

static bool add_chain(struct planner *planner, struct chain chain)
{
    size_t first = planner->requests->count;
    if (!chain.is_new && planner->reach == NEW_CHAINS)
        return true;
    if (!add_writes(planner, chain) ||
        ((chain.is_new || planner->reach != ALL_WRITES) && !add_kills(planner, chain)))
        return false;
    if (planner->requests->count > first)
        planner->requests->items[first].begins_chain = true;
    return true;
}

bool step_is_outdated(const struct alerts *alerts, struct moment planned, struct moment now)
{
    EACH (struct message, message, &alerts->messages) {
        EACH (struct planned, warning, &message->warnings) {
            struct item item = {.message = message, .warning = warning};
            if (!warning->is_fresh && is_too_late(&item, now) != is_too_late(&item, planned))
                return true;
        }
    }
    return false;
}

bool step_plan(const struct alerts *alerts, struct moment moment, enum reach reach, struct requests *requests,
               struct error *error)
{
    struct planner planner = {alerts, moment, reach, .requests = requests, .error = error};
    bool planned = list_items(&planner);
    const struct item *items = BUFFER_ITEMS(&planner.items, struct item);
    size_t count = BUFFER_COUNT(&planner.items, struct item);
    for (size_t first = 0, end = 0; planned && first < count; first = end) {
        bool is_new = items[first].order >> 32 <= BUFFER_COUNT(&alerts->messages, struct message);
        while (end < count && items[end].message->chain == items[first].message->chain)
            end++;
        planned = add_chain(&planner, (struct chain){items + first, items + end, is_new});
    }
    buffer_free(&planner.items);
    keymap_free(&planner.live);
    return planned;
}
