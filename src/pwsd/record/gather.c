/* This file gathers the warning table's events into entries of the record. */
#include "gather.h"

/* An entry, and the cells that it applies to so far. */
struct group {
    struct buffer entry; /* a queue of one entry, which holds a copy of the warning's contents */
    struct buffer cells;
    int faults; /* for cell-up and cell-down, the faults that the cells now have; for an ending, ABSENT */
};

#define GROUPS(gathering) BUFFER_ITEMS(&(gathering)->groups, struct group)
#define GROUP_COUNT(gathering) BUFFER_COUNT(&(gathering)->groups, struct group)

static struct group *add_group(struct gathering *gathering, const struct entry *entry, int faults)
{
    struct group group = {.faults = faults};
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
    /* If keymap_put runs out of memory, the next cell in which this warning ends gets a separate entry. */
    if (group)
        keymap_put(&gathering->endings, key, (uint32_t)GROUP_COUNT(gathering) - 1);
    return group;
}

/*
 * Returns the group (an entry with its list of cells) to which a cell that has gone up or down is to be
 * added. The newest group is reused if its cells have the same faults. An older group is never reused,
 * because the record would then show the changes in the wrong order.
 */
static struct group *group_of_change(struct gathering *gathering, const struct cell *cell)
{
    size_t count = GROUP_COUNT(gathering);
    if (count && GROUPS(gathering)[count - 1].faults == cell->faults)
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

const struct buffer *gather_entry(const struct gathering *gathering, size_t index, struct entry *entry)
{
    if (index >= GROUP_COUNT(gathering))
        return NULL;
    const struct group *group = &GROUPS(gathering)[index];
    entry_take(&(struct bytes){group->entry.data, group->entry.size}, entry);
    return &group->cells;
}

void gather_clear(struct gathering *gathering)
{
    for (size_t i = 0; i < GROUP_COUNT(gathering); i++) {
        buffer_free(&GROUPS(gathering)[i].entry);
        buffer_free(&GROUPS(gathering)[i].cells);
    }
    buffer_free(&gathering->groups);
    keymap_free(&gathering->endings);
    *gathering = (struct gathering){0};
}
