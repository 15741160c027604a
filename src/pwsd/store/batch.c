/* Gathering the changes of one transaction. They are copies, because the table moves on meanwhile. */
#include "database.h"

#include <string.h>

static void add(struct batch *batch, const struct change *change)
{
    buffer_append(&batch->changes, change, sizeof *change);
}

static void add_content(struct batch *batch, const struct content *content)
{
    struct saved_content saved = {content->number, content->payload, content->period_s, content->count};
    struct payload *payload = &saved.payload;
    payload->body.data = arena_copy(&batch->arena, payload->body.data, payload->body.size);
    payload->coordinates.data =
        arena_copy(&batch->arena, payload->coordinates.data, payload->coordinates.size);
    struct change change = {PUT_CONTENT, .content = arena_copy(&batch->arena, &saved, sizeof saved)};
    if (change.content && payload->body.data && payload->coordinates.data)
        add(batch, &change);
    else
        batch->changes.failed = true;
}

static void add_part(struct batch *batch, const struct cell *cell, const struct part *part)
{
    if (part->content)
        add(batch, &(struct change){PUT_PART, .part = part_save(cell, part, batch->host_lead)});
}

static void add_parts(struct batch *batch, const struct cell *cell, const struct warning *warning)
{
    add_part(batch, cell, &warning->parts[PRIMARY]);
    add_part(batch, cell, &warning->parts[TEXT]);
}

/* Cell after cell mostly ends the same warnings, so they share one list. */
static const uint64_t *keep_numbers(struct batch *batch, const uint64_t *numbers, size_t count)
{
    size_t changes = BUFFER_COUNT(&batch->changes, struct change);
    const struct change *last = changes ? &BUFFER_ITEMS(&batch->changes, struct change)[changes - 1] : NULL;
    bool same = last && last->kind == DELETE_PARTS && last->ended.count == count &&
                !memcmp(last->ended.contents, numbers, count * sizeof *numbers);
    return same ? last->ended.contents : arena_copy(&batch->arena, numbers, count * sizeof *numbers);
}

static void add_endings(struct batch *batch, const struct event *event)
{
    uint64_t numbers[PART_COUNT];
    size_t count = 0;
    for (size_t i = 0; i < PART_COUNT; i++)
        if (event->warning->parts[i].content)
            numbers[count++] = event->warning->parts[i].content->number;
    const uint64_t *kept = keep_numbers(batch, numbers, count);
    if (kept)
        add(batch, &(struct change){DELETE_PARTS, .ended = {event->cell->spec.ecgi, kept, count}});
    else
        batch->changes.failed = true;
}

bool batch_add_event(struct batch *batch, const struct event *event)
{
    switch (event->kind) {
    case EVENT_COUNTED: /* so that a finite warning ends after a crash too */
        if (event->content->count < 2)
            return false;
        add_part(batch, event->cell, &event->warning->parts[TEXT]); /* a primary's count is 1 */
        return true;
    case EVENT_CHANGED:
        add_parts(batch, event->cell, event->warning);
        return true;
    case EVENT_ENDED:
        add_endings(batch, event);
        return true;
    case EVENT_CONTENT_ADDED:
        add_content(batch, event->content);
        return true;
    case EVENT_CONTENT_GONE:
        add(batch, &(struct change){DELETE_CONTENT, .number = event->content->number});
        return true;
    default:
        return false;
    }
}

void batch_add_table(struct batch *batch, const struct table *table)
{
    for (const struct content *content = table_contents(table); content; content = LIST_NEXT(content, link))
        add_content(batch, content);
    for (size_t i = 0; i < table_cell_count(table); i++) {
        const struct cell *cell = table_cell_at(table, i);
        for (size_t j = 0; j < cell->warning_count; j++)
            add_parts(batch, cell, cell_warning(cell, j));
    }
}

void batch_add_history(struct batch *batch, const struct history *history, uint64_t after_seq)
{
    size_t count = (size_t)LESSER(history_count(history), history->last_seq - after_seq);
    batch->oldest_history = count ? history_at(history, 0)->seq : 0;
    if (!count)
        return;
    struct history_row *rows = arena_alloc(&batch->arena, count * sizeof *rows);
    if (!rows) {
        batch->changes.failed = true;
        return;
    }
    for (size_t i = 0; i < count; i++)
        rows[i] = *history_at(history, history_count(history) - count + i);
    add(batch, &(struct change){PUT_HISTORY, .history = {rows, count}});
}

void batch_empty(struct batch *batch)
{
    buffer_clear(&batch->changes);
    arena_reset(&batch->arena);
}

void batch_free(struct batch *batch)
{
    buffer_free(&batch->changes);
    arena_free(&batch->arena);
}
