/* The one step: write each live warning, and kill each ended one that has been on air. */
#include "step.h"

#include "base/keymap.h"

#include <stdlib.h>

struct planner {
    const struct alerts *alerts;
    struct moment moment;
    struct requests *requests;
    struct keymap live;
    struct error *error;
};

/* One warning. Its order is its chain's age, and then its own place. */
struct item {
    uint64_t order;
    const struct message *message;
    const struct planned *warning;
};

/* An expired alert never comes here, so the count cannot round to 0, which means for ever. */
static uint32_t count_of(const struct planned *warning, int64_t now)
{
    if (warning->count != NOT_GIVEN || warning->expires == NEVER)
        return (uint32_t)GREATER(warning->count, 0);
    return (uint32_t)LESSER((warning->expires - now + warning->period_s - 1) / warning->period_s, UINT16_MAX);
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
    message->count = count_of(warning, message_now(item->message, planner->moment));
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

static bool can_write(const struct planned *warning)
{
    return warning->live && warning->contents.size && warning->serial != NOT_GIVEN;
}

/* A version stays where an eNB refuses the one that replaces it, if that was meant for the same cells. */
static bool is_replaced(const struct item *items, size_t count, const struct item *old)
{
    for (const struct item *item = items; item < items + count; item++) {
        bool follows = item->message == old->message ||
                       (item->message->newest_named != NO_MESSAGE && old->message->ended &&
                        item->message->sent >= old->message->sent);
        if (can_write(item->warning) && follows &&
            (!item->warning->area.count || areas_equal(&item->warning->area, &old->warning->area)))
            return true;
    }
    return false;
}

static bool add_chain(struct planner *planner, const struct item *items, size_t count, bool kills)
{
    size_t first = planner->requests->count;
    bool added = true;
    bool has_sibling = false;
    const struct message *live = NULL;
    for (const struct item *item = items; added && item < items + count; item++) {
        if (!can_write(item->warning))
            continue;
        has_sibling |= live && live != item->message;
        live = item->message;
        added = add_write(planner, item);
    }
    for (const struct item *item = items; added && kills && item < items + count; item++) {
        const struct planned *warning = item->warning;
        if (warning->live || warning->serial == NOT_GIVEN ||
            keymap_get(&planner->live, warning_id_rank(planned_id(warning))) != KEYMAP_ABSENT)
            continue;
        struct request like = {planner->alerts->arena, {.area = warning->area}, .is_routine = true};
        added = requests_add_kill(planner->requests, &like, planned_id(warning),
                                  live && !has_sibling && is_replaced(items, count, item), planner->error);
    }
    if (added && planner->requests->count > first)
        planner->requests->items[first].begins_chain = true;
    return added;
}

/* A chain's age is at most the number of messages if this run was given one of them. */
static bool list_items(struct planner *planner, struct buffer *items)
{
    size_t count = BUFFER_COUNT(&planner->alerts->messages, struct message);
    uint64_t *ages = calloc(count + 1, sizeof *ages); /* by chain; 0 has yet to be set */
    const struct message *messages = BUFFER_ITEMS(&planner->alerts->messages, struct message);
    for (size_t i = 0; ages && i < count; i++) {
        uint64_t *age = &ages[messages[i].chain];
        if (!*age || *age > count)
            *age = messages[i].is_new ? i + 1 : 2 * count - i;
    }
    for (size_t i = 0; ages && i < count; i++) {
        EACH (struct planned, warning, &messages[i].warnings) {
            struct item item = {ages[messages[i].chain] << 32 | BUFFER_COUNT(items, struct item),
                                &messages[i], warning};
            buffer_append(items, &item, sizeof item);
            items->failed |=
                warning->live && !keymap_put(&planner->live, warning_id_rank(planned_id(warning)), 0);
        }
    }
    if (items->size)
        qsort(items->data, BUFFER_COUNT(items, struct item), sizeof(struct item), compare_keys);
    bool listed = ages && !items->failed;
    free(ages);
    return listed || fail_no_memory(planner->error);
}

bool step_plan(const struct alerts *alerts, struct moment moment, enum reach reach, struct requests *requests,
               struct error *error)
{
    struct planner planner = {alerts, moment, requests, .error = error};
    struct buffer list = {0};
    bool planned = list_items(&planner, &list);
    const struct item *items = BUFFER_ITEMS(&list, struct item);
    for (size_t first = 0, end = 0; planned && first < BUFFER_COUNT(&list, struct item); first = end) {
        bool is_new = items[first].order >> 32 <= BUFFER_COUNT(&alerts->messages, struct message);
        while (end < BUFFER_COUNT(&list, struct item) &&
               items[end].message->chain == items[first].message->chain)
            end++;
        if (is_new || reach != NEW_CHAINS)
            planned = add_chain(&planner, items + first, end - first, is_new || reach == ALL_CHAINS);
    }
    buffer_free(&list);
    keymap_free(&planner.live);
    return planned;
}
