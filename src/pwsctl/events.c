/*
 * This file prints the daemon's record (its log of requests, warnings that ended, starts and stops) as plain
 * text: a line for each event, followed by the warning's text and broadcast counts.
 */
#include "record.h"

#include "base/text.h"
#include "io/cli/alert.h"

#include <string.h>

#define CELLS_NAMED 4 /* a longer list of cells ends in "and N more" */

/* Prints `before` and the event's string member `key`. Prints nothing if the event has no such member. */
static void print_member(const json_t *event, const char *before, const char *key)
{
    if (!*json_text(event, key))
        return;
    fputs(before, stdout);
    print_text(PLAIN, json_text(event, key));
}

static json_int_t cell_at(const json_t *cells, size_t index)
{
    const json_t *cell = json_array_get(cells, index);
    return json_is_object(cell) ? json_whole(cell, "cell") : json_integer_value(cell);
}

static void print_cells(const json_t *cells, size_t first, size_t count)
{
    printf("%scell%s", count ? "" : "no ", count > 1 ? "s" : "");
    for (size_t i = 0; i < LESSER(count, CELLS_NAMED); i++)
        printf(" 0x%llx", (unsigned long long)cell_at(cells, first + i));
    if (count > CELLS_NAMED)
        printf(" and %zu more", count - CELLS_NAMED);
}

static bool has_same_count(const json_t *a, const json_t *b)
{
    return json_whole(a, "at_least") == json_whole(b, "at_least") &&
           !strcmp(json_text(a, "counter"), json_text(b, "counter"));
}

/* Prints one line for each run of consecutive cells that have the same broadcast count. */
static void print_counts(const json_t *cells)
{
    for (size_t first = 0, end = 0; first < json_array_size(cells); first = end) {
        const json_t *cell = json_array_get(cells, first);
        json_int_t count = json_whole(cell, "at_least");
        while (has_same_count(cell, json_array_get(cells, end)))
            end++;
        printf("  %s%lld broadcast%s in ", strcmp(json_text(cell, "counter"), "unknown") ? "" : "at least ",
               count, plural((uint64_t)count));
        print_cells(cells, first, end - first);
        putchar('\n');
    }
}

static void print_subject(const json_t *event)
{
    if (json_object_get(event, "all"))
        printf(" all");
    else if (json_object_get(event, "message_id") && json_object_get(event, "serial"))
        printf(" %lld/0x%04llx", json_whole(event, "message_id"),
               (unsigned long long)json_whole(event, "serial"));
    if (json_object_get(event, "cell"))
        printf(" 0x%llx", (unsigned long long)json_whole(event, "cell"));
    if (*alert_name(event))
        printf(" %s", alert_name(event));
    print_member(event, " pwsd ", "version");
    print_member(event, " until ", "until");
}

static void show_one(const json_t *event)
{
    const json_t *cells = json_object_get(event, "cells");
    bool is_ending = json_object_get(event, "reason");
    print_member(event, "", "time");
    print_member(event, " ", "event");
    print_subject(event);
    print_member(event, ", ", is_ending ? "reason" : "");
    print_member(event, is_ending ? ", begun " : " from ", is_ending ? "started" : "from");
    print_member(event, ": ", "why");
    putchar('\n');
    print_alert(event);
    if (is_ending) {
        print_counts(cells);
    } else if (cells) {
        bool is_accepted = !strcmp(json_text(event, "event"), "accepted");
        fputs("  in ", stdout);
        print_cells(cells, 0, json_array_size(cells));
        fputs(is_accepted ? ", " : "\n", stdout);
        if (is_accepted)
            print_schedule(event);
    }
}

bool show_events(void *unused, const json_t *events, bool first, bool last)
{
    if (first && last && !json_array_size(events))
        puts("The record has no such event.");
    for (size_t i = 0; i < json_array_size(events); i++)
        show_one(json_array_get(events, i));
    return !fflush(stdout);
}
