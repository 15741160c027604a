/* This file copies warnings, their progress in each cell, and the cells' areas into rows to be saved. */
#include "changes.h"

#include <string.h>

#define ADD(changes, list, row) buffer_append(&(changes)->lists[list], &(row), sizeof(row))

void changes_add_content(struct changes *changes, const struct saved_content *content)
{
    struct buffer *octets = &changes->lists[OCTETS];
    ADD(changes, CONTENTS, *content);
    buffer_append(octets, content->payload.body.data, content->payload.body.size);
    buffer_append(octets, content->payload.coordinates.data, content->payload.coordinates.size);
    buffer_append(octets, content->origin.from, strlen(content->origin.from) + 1);
}

void changes_link(struct changes *changes)
{
    const uint8_t *at = changes->lists[OCTETS].data;
    for (size_t i = 0; i < ROW_COUNT(changes, CONTENTS, struct saved_content); i++) {
        struct saved_content *content = &ROWS(changes, CONTENTS, struct saved_content)[i];
        content->payload.body.data = at;
        content->payload.coordinates.data = at += content->payload.body.size;
        content->origin.from = (const char *)(at += content->payload.coordinates.size);
        at += strlen(content->origin.from) + 1;
    }
}

static void add_content(struct changes *changes, const struct content *content)
{
    changes_add_content(changes, &(struct saved_content){content->number, content->payload, content->period_s,
                                                         content->count, content->origin});
}

static void add_parts(struct changes *changes, const struct table *table, const struct cell *cell,
                      const struct warning *warning, bool ended)
{
    for (const struct part *part = warning->parts; part < warning->parts + PART_COUNT; part++) {
        if (!part->content)
            continue;
        struct saved_part saved = part_save(table, cell, part);
        if (ended)
            ADD(changes, ENDED_PARTS, ((struct ended_part){saved.content, saved.ecgi}));
        else
            ADD(changes, PARTS, saved);
    }
}

static void add_areas(struct changes *changes, const struct cell *cell)
{
    for (uint32_t i = 0; i < cell->area_count; i++)
        ADD(changes, AREAS, ((struct saved_area){cell->spec.ecgi, cell->areas[i], i, cell->spec.stated}));
}

bool changes_add_event(struct changes *changes, const struct table *table, const struct event *event)
{
    /*
     * If a fixed number of broadcasts (2 or more) was requested, the count is saved after each broadcast, so
     * that the warning does not begin its count again after a crash.
     */
    bool counts = event->kind == EVENT_COUNTED && event->content->count >= 2;
    if (counts || event->kind == EVENT_CHANGED || event->kind == EVENT_ENDED)
        add_parts(changes, table, event->cell, event->warning, event->kind == EVENT_ENDED);
    else if (event->kind == EVENT_CELL_AREAS)
        add_areas(changes, event->cell);
    else if (event->kind == EVENT_CONTENT_ADDED)
        add_content(changes, event->content);
    else if (event->kind == EVENT_CONTENT_GONE)
        ADD(changes, ENDED_CONTENTS, event->content->number);
    else
        return false;
    return true;
}

void changes_add_table(struct changes *changes, const struct table *table)
{
    changes->whole = true;
    for (const struct content *content = table_contents(table); content; content = LIST_NEXT(content, link))
        add_content(changes, content);
    for (size_t i = 0; i < table_cell_count(table); i++) {
        const struct cell *cell = table_cell_at(table, i);
        add_areas(changes, cell);
        for (size_t j = 0; j < cell->warning_count; j++)
            add_parts(changes, table, cell, cell_warning(cell, j), false);
    }
}

void changes_add_counts(struct changes *changes, const struct table *table)
{
    for (size_t i = 0; i < table_cell_count(table); i++) {
        const struct cell *cell = table_cell_at(table, i);
        for (size_t j = 0; j < cell->warning_count; j++)
            if (warning_counted_part(cell_warning(cell, j))->content->count < 2)
                add_parts(changes, table, cell, cell_warning(cell, j), false);
    }
}

bool changes_lack_memory(const struct changes *changes)
{
    bool failed = changes->answers.failed;
    for (size_t i = 0; i < LISTS; i++)
        failed |= changes->lists[i].failed;
    return failed;
}

size_t changes_size(const struct changes *changes)
{
    size_t size = changes->answers.size;
    for (size_t i = 0; i < LISTS; i++)
        size += changes->lists[i].size;
    return size;
}

void changes_clear(struct changes *changes)
{
    for (size_t i = 0; i < LISTS; i++)
        buffer_clear(&changes->lists[i]);
    buffer_clear(&changes->answers);
    changes->whole = changes->has_answers = changes->has_kill = changes->drops_history = false;
}

void changes_free(struct changes *changes)
{
    for (size_t i = 0; i < LISTS; i++)
        buffer_free(&changes->lists[i]);
    buffer_free(&changes->answers);
    *changes = (struct changes){0};
}
