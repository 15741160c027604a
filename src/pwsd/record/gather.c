/* Making entries of the table's events. */
#include "file.h"

#include "io/os/clock.h"

struct group {
    struct buffer entry, cells;
    int change; /* of a cell, as the faults that it has now; ABSENT for an ending */
};

#define GROUPS(gathering) BUFFER_ITEMS(&(gathering)->groups, struct group)
#define GROUP_COUNT(gathering) BUFFER_COUNT(&(gathering)->groups, struct group)

static struct group *add_group(struct gathering *gathering, const struct entry *entry, int change)
{
    struct group group = {.change = change};
    if (entry_append(&group.entry, entry) && buffer_append(&gathering->groups, &group, sizeof group))
        return &GROUPS(gathering)[GROUP_COUNT(gathering) - 1];
    buffer_free(&group.entry);
    return NULL;
}

static struct entry entry_of_ending(const struct warning *warning, enum end_reason reason)
{
    const struct content *content = warning_counted_part(warning)->content;
    struct entry entry = entry_of(ENTRY_ENDED, 0);
    entry_set_id(&entry, warning->id);
    entry_set_text(&entry, F_FROM, content->origin.from);
    entry.numbers[N_STARTED] = content->origin.wall;
    entry.numbers[N_CONTENT] = (int64_t)content->number;
    entry.numbers[N_REASON] = reason;
    entry.numbers[N_PERIOD_S] = content->period_s;
    entry.numbers[N_COUNT] = content->count;
    if (warning->parts[PRIMARY].content)
        entry.numbers[N_WARNING_TYPE] = warning->parts[PRIMARY].content->payload.warning_type;
    if (warning->parts[TEXT].content) {
        entry.numbers[N_SIB] = sib_number(content->payload.sib);
        entry.numbers[N_DCS] = content->payload.dcs;
        entry.fields[F_BODY] = content->payload.body;
        entry.fields[F_COORDINATES] = content->payload.coordinates;
    }
    return entry;
}

static struct group *group_of_ending(struct gathering *gathering, const struct event *event)
{
    uint64_t key = warning_counted_part(event->warning)->content->number << 3 | event->reason;
    uint32_t at = keymap_get(&gathering->endings, key);
    if (at != KEYMAP_ABSENT)
        return &GROUPS(gathering)[at];
    struct entry entry = entry_of_ending(event->warning, event->reason);
    struct group *group = add_group(gathering, &entry, ABSENT);
    if (group)
        keymap_put(&gathering->endings, key,
                   (uint32_t)GROUP_COUNT(gathering) - 1); /* or the next has its own */
    return group;
}

/* Only the last group may be joined, so that a cell's changes stay in order. */
static struct group *group_of_change(struct gathering *gathering, const struct cell *cell)
{
    size_t count = GROUP_COUNT(gathering);
    if (count && GROUPS(gathering)[count - 1].change == cell->faults)
        return &GROUPS(gathering)[count - 1];
    struct entry entry = entry_of(cell_is_up(cell) ? ENTRY_CELL_UP : ENTRY_CELL_DOWN, 0);
    entry_set_text(&entry, F_WHY, cell_is_up(cell) ? "ready" : cell_state_name(cell->faults));
    return add_group(gathering, &entry, cell->faults);
}

void gather_event(struct gathering *gathering, const struct event *event)
{
    bool ends = event->kind == EVENT_ENDED;
    if (!ends && event->kind != EVENT_CELL_UP && event->kind != EVENT_CELL_DOWN)
        return;
    struct group *group = ends ? group_of_ending(gathering, event) : group_of_change(gathering, event->cell);
    struct count count = ends ? part_count(warning_counted_part(event->warning)) : (struct count){0};
    if (group)
        cells_add(&group->cells, cell_id(event->cell), count.at_least, count.counter);
    gathering->failed |= !group;
}

bool gather_flush(struct gathering *gathering, struct record *record)
{
    bool whole = !gathering->failed;
    msec now = gathering->groups.size ? wall_ms() : 0;
    for (size_t i = 0; i < GROUP_COUNT(gathering); i++) {
        struct group *group = &GROUPS(gathering)[i];
        struct entry entry;
        entry_take(&(struct bytes){group->entry.data, group->entry.size}, &entry);
        entry.numbers[N_TIME] = now;
        if (record)
            record_add(record, entry, &group->cells);
        buffer_free(&group->entry);
        buffer_free(&group->cells);
    }
    buffer_free(&gathering->groups);
    keymap_free(&gathering->endings);
    *gathering = (struct gathering){0};
    return whole;
}
