/* This file prints the result of each control socket verb as text or as a table. */
#include "show.h"

#include "base/text.h"
#include "io/cli/alert.h"
#include "io/cli/columns.h"

#include <stdio.h>
#include <time.h>

static const struct column count_columns[] = {
    {"CELL", "cell", AS_HEX},      {"BROADCASTS", "broadcasts", AS_IS},
    {"COUNTER", "counter", AS_IS}, {"AT LEAST", "at_least", AS_IS},
    {"FAILING", "failing", AS_IS}, {"READY", "ready", AS_IS},
    {"CAUSE", "cause", AS_IS},     {0},
};

static void show_rows(const json_t *rows, const struct column *columns, const char *if_none)
{
    if (json_array_size(rows))
        columns_print(rows, columns, "");
    else
        puts(if_none);
}

static void show_warning(const json_t *warning)
{
    json_int_t segments = json_whole(warning, "segments");
    char title[80];
    snprintf(title, sizeof title, "%lld/0x%04llx %s", json_whole(warning, "message_id"),
             (unsigned long long)json_whole(warning, "serial"), alert_name(warning));
    print_text(STRONG, title);
    printf(": SIB%lld in %lld segment%s, ", json_whole(warning, "sib"), segments, plural((uint64_t)segments));
    print_schedule(warning);
    print_alert(warning);
    columns_print(json_object_get(warning, "cells"), count_columns, "  ");
}

void show_warnings(const json_t *result)
{
    if (!json_array_size(result))
        puts("No warning is ongoing.");
    for (size_t i = 0; i < json_array_size(result); i++) {
        fputs(i ? "\n" : "", stdout);
        show_warning(json_array_get(result, i));
    }
}

void show_cells(const json_t *result)
{
    static const struct column columns[] = {
        {"CELL", "cell", AS_HEX},
        {"NAME", "name", AS_IS},
        {"PLMN", "plmn", AS_IS},
        {"TAC", "tac", AS_IS},
        {"AREAS", "emergency_areas", AS_IS},
        {"STATE", "state", AS_IS},
        {"WARNINGS", "warnings", AS_IS},
        {"LOAD", "load", AS_PERCENT},
        {"OVERLOADED", "overloaded", AS_IS},
        {"SKIPPED", "skipped", AS_IS},
        {"LAST FAILURE", "last_failure", AS_IS},
        {0},
    };
    show_rows(result, columns, "No eNB has stated a cell yet.");
}

void show_peers(const json_t *result)
{
    static const struct column columns[] = {
        {"ADDRESS", "address", AS_IS},       {"ROLE", "role", AS_IS},
        {"STATE", "state", AS_IS},           {"NAME", "name", AS_IS},
        {"RECEIVED", "received", AS_IS},     {"SENT", "sent", AS_IS},
        {"QUEUED", "queued", AS_IS},         {"OVERLOADED", "overloaded", AS_IS},
        {"LAST ERROR", "last_error", AS_IS}, {0},
    };
    show_rows(result, columns, "No MME is connected.");
}

void show_history(const json_t *result)
{
    static const struct column columns[] = {
        {"ENDED", "ended", AS_IS},       {"ID", "message_id", AS_IS},
        {"SERIAL", "serial", AS_SERIAL}, {"REASON", "reason", AS_IS},
        {"CELL", "cell", AS_HEX},        {"BROADCASTS", "broadcasts", AS_IS},
        {"COUNTER", "counter", AS_IS},   {0},
    };
    json_t *rows = columns_flatten(result);
    show_rows(rows, columns, "No warning has ended yet.");
    json_decref(rows);
}

void show_stats(const json_t *result)
{
    const char *key;
    json_t *value;
    json_object_foreach ((json_t *)result, key, value)
        printf("%-22s %lld\n", key, json_integer_value(value));
}

void show_status(const json_t *result)
{
    columns_print(json_object_get(result, "cells"), count_columns, "");
}

void show_kill(const json_t *result)
{
    show_rows(json_object_get(result, "cells"), count_columns, "Nothing was ongoing.");
}

void show_cell(const json_t *result)
{
    printf("Cell 0x%llx is ", (unsigned long long)json_whole(result, "cell"));
    printf(json_is_true(json_object_get(result, "up")) ? "%s.\n" : "down (%s).\n",
           json_text(result, "state"));
}

void show_reload(const json_t *result)
{
    puts("Reloaded.");
}

void show_time(const json_t *result)
{
    printf("The clock is at %.3f s.\n", (double)json_whole(result, "time_ms") / 1000);
}

void show_event(const json_t *result)
{
    char clock[16] = "";
    time_t now = time(NULL);
    struct tm parts;
    if (localtime_r(&now, &parts))
        strftime(clock, sizeof clock, "%H:%M:%S", &parts);
    printf("%s %10.3f  ", clock, (double)json_whole(result, "time_ms") / 1000);
    print_text(PLAIN, json_text(result, "text"));
    putchar('\n');
    json_t *alert = json_pack("{sO*}", "text", json_object_get(result, "alert_text"));
    print_alert(alert);
    json_decref(alert);
}
