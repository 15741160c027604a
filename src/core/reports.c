/* This file works out when the status reports that a request asked for are due. */
#include "core/reports.h"

#include "base/keymap.h"

#include <stdlib.h>
#include <string.h>

struct report_plan {
    LIST_ENTRY(report_plan) link;
    uint64_t asker;
    struct warning_id id;
    uint32_t wanted;     /* the number of reports requested */
    uint32_t broadcasts; /* the number of broadcasts requested; 0 means until killed */
    /* The broadcast count at which the next intermediate report is due; 0 if only the last report is left. */
    uint32_t milestone;
    uint32_t sent;  /* reports so far */
    bool changed;   /* an event has concerned the warning since reports_deliver last ran */
    bool killed;    /* one of those events was a Kill, which gets a report of its own */
    bool last_sent; /* the report for the last broadcast has been sent */
    size_t cell_count;
    bool *ongoing; /* for each of `cells`, whether it still has the warning; in the same allocation */
    struct cell_result cells[]; /* the latest result for each cell of the request, sorted by ECGI */
};

/*
 * There is at most one status report for each broadcast. However, two reports (a first and a last) are
 * allowed even if `broadcasts` is 1, or 0 for "until killed".
 */
uint32_t reports_in_all(uint32_t wanted, uint32_t broadcasts)
{
    return LESSER(wanted, GREATER(broadcasts, 2));
}

/*
 * Returns the next broadcast count above `reached` at which a status report is due, or 0 if only the last
 * report is left. The reports are spread evenly: 3 reports over 100 broadcasts follow broadcasts 1, 50 and
 * 100.
 */
static uint32_t milestone_after(const struct report_plan *plan, uint32_t reached)
{
    for (uint64_t step = 1; step + 1 < reports_in_all(plan->wanted, plan->broadcasts); step++) {
        uint64_t milestone = GREATER(step * plan->broadcasts / (plan->wanted - 1), step + 1);
        if (milestone > reached)
            return (uint32_t)milestone;
    }
    return 0;
}

bool reports_plan(struct reports *reports, const struct write_request *request, const struct answer *answer,
                  uint32_t wanted, uint64_t asker)
{
    size_t count = answer->cells.count;
    size_t size = sizeof(struct report_plan) + count * (sizeof(struct cell_result) + sizeof(bool));
    struct report_plan *plan = reports->count < MAX_REPORT_PLANS ? malloc(size) : NULL;
    if (!plan)
        return false;
    *plan = (struct report_plan){
        .asker = asker,
        .id = request->id,
        .wanted = wanted,
        .broadcasts = answer->text == TEXT_SCHEDULED ? request->count : 1,
        .milestone = wanted >= 2,
        .changed = true,
        .cell_count = count,
        .ongoing = (bool *)(plan->cells + count),
    };
    memcpy(plan->cells, answer->cells.cells, count * sizeof *plan->cells);
    qsort(plan->cells, count, sizeof *plan->cells, compare_keys);
    for (size_t i = 0; i < count; i++)
        plan->ongoing[i] = plan->cells[i].outcome == CELL_COUNTED;
    LIST_INSERT_HEAD(&reports->plans, plan, link);
    reports->count++;
    return true;
}

/* Keeps the final result of a cell in which the warning has ended, since the table no longer has it. */
static void note_end(struct report_plan *plan, const struct event *event)
{
    struct cell_result *cell =
        bsearch(&event->cell->spec.ecgi, plan->cells, plan->cell_count, sizeof *cell, compare_keys);
    if (!cell || !plan->ongoing[cell - plan->cells])
        return;
    plan->ongoing[cell - plan->cells] = false;
    *cell = warning_result(event->cell, event->warning);
    if (event->reason == END_STALE || event->reason == END_CELL_REMOVED)
        cell->outcome = CELL_UNAVAILABLE;
    plan->killed |= event->reason == END_KILLED || event->reason == END_KILLED_ALL;
}

void reports_observe(struct reports *reports, const struct event *event)
{
    if (event->kind != EVENT_COUNTED && event->kind != EVENT_CHANGED && event->kind != EVENT_ENDED)
        return;
    struct report_plan *plan;
    LIST_FOREACH (plan, &reports->plans, link) {
        if (!warning_id_equal(plan->id, event->warning->id))
            continue;
        plan->changed = true;
        if (event->kind == EVENT_ENDED)
            note_end(plan, event);
    }
}

/*
 * Returns the last status report of a request for this warning whose reports have ended, or NULL. Entries
 * whose `number` is 0 are skipped, because reports_forget_ended marks them as removed in that way.
 */
static struct report *find_ended(const struct reports *reports, struct warning_id id)
{
    for (size_t i = 0; i < BUFFER_COUNT(&reports->ended, struct report); i++) {
        struct report *last = &BUFFER_ITEMS(&reports->ended, struct report)[i];
        if (last->number && warning_id_equal(last->id, id))
            return last;
    }
    return NULL;
}

void reports_forget_ended(struct reports *reports, struct warning_id id)
{
    for (struct report *last; (last = find_ended(reports, id));)
        last->number = 0;
}

/*
 * Remembers who asked for status reports on a warning that has ended, so that a later Kill of that warning
 * can be reported to the same peer. If memory runs out, such a Kill gets no report.
 */
static void remember_ended(struct reports *reports, const struct report_plan *plan)
{
    if (BUFFER_COUNT(&reports->ended, struct report) == MAX_REPORT_PLANS)
        buffer_drain(&reports->ended, sizeof(struct report));
    buffer_append(&reports->ended, &(struct report){plan->asker, plan->id, plan->sent, {0}},
                  sizeof(struct report));
}

void reports_note_kill(struct reports *reports, struct warning_id id, const struct answer *answer,
                       void (*send)(void *context, const struct report *report), void *context)
{
    struct report_plan *plan;
    struct report *ended = find_ended(reports, id);
    if (answer->listed.count) /* The Kill stopped something, so note_end has arranged its report. */
        return;
    LIST_FOREACH (plan, &reports->plans, link) {
        if (!warning_id_equal(plan->id, id))
            continue;
        send(context, &(struct report){plan->asker, id, ++plan->sent, answer->cells});
        ended = NULL;
    }
    if (ended)
        send(context, &(struct report){ended->asker, id, ++ended->number, answer->cells});
}

struct progress {
    bool ongoing; /* some cell still has the warning */
    /*
     * The lowest broadcast count among the cells that have the warning and are up. If there is no such cell,
     * it is the highest count of any cell.
     */
    uint32_t reached;
};

/*
 * Updates the result of each cell for the next status report, from the table. Returns whether the warning is
 * still ongoing, and which broadcast count it has reached.
 */
static struct progress refresh(struct report_plan *plan, const struct table *table)
{
    uint32_t slowest = UINT32_MAX;
    uint32_t furthest = 0;
    bool ongoing = false;
    for (size_t i = 0; i < plan->cell_count; i++) {
        struct cell_result *result = &plan->cells[i];
        const struct cell *cell = plan->ongoing[i] ? table_cell(table, key_number(result->ecgi)) : NULL;
        const struct warning *warning = cell ? cell_find(cell, plan->id) : NULL;
        furthest = GREATER(furthest, result->broadcasts);
        if (!warning)
            continue;
        ongoing = true;
        *result = warning_result(cell, warning);
        if (cell_is_up(cell))
            slowest = LESSER(slowest, warning_counted_part(warning)->confirmed);
        else
            result->outcome = CELL_UNAVAILABLE;
    }
    return (struct progress){ongoing, slowest == UINT32_MAX ? furthest : slowest};
}

/* Returns how many status reports have become due since the last call, and marks them as no longer due. */
static unsigned take_due_reports(struct report_plan *plan, struct progress progress)
{
    bool midway = plan->milestone && progress.reached >= plan->milestone && !plan->killed;
    bool last =
        !plan->last_sent && (!progress.ongoing || (plan->broadcasts && progress.reached >= plan->broadcasts));
    unsigned due = (unsigned)midway + (last || plan->killed);
    if (midway)
        plan->milestone = milestone_after(plan, progress.reached);
    plan->last_sent |= last;
    plan->killed = false;
    return due;
}

void reports_deliver(struct reports *reports, const struct table *table,
                     void (*send)(void *context, const struct report *report), void *context)
{
    for (struct report_plan *plan = LIST_FIRST(&reports->plans), *next; plan; plan = next) {
        next = LIST_NEXT(plan, link);
        if (!plan->changed)
            continue;
        plan->changed = false;
        struct progress progress = refresh(plan, table);
        for (unsigned due = take_due_reports(plan, progress); due; due--)
            send(context,
                 &(struct report){plan->asker, plan->id, ++plan->sent, {plan->cell_count, plan->cells}});
        if (!progress.ongoing) {
            remember_ended(reports, plan);
            LIST_REMOVE(plan, link);
            reports->count--;
            free(plan);
        }
    }
}

void reports_free(struct reports *reports)
{
    for (struct report_plan *plan = LIST_FIRST(&reports->plans), *next; plan; plan = next) {
        next = LIST_NEXT(plan, link);
        free(plan);
    }
    buffer_free(&reports->ended);
    *reports = (struct reports){0};
}
