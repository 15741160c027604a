/* This file prints the one-screen summary that pwsctl shows when it is given no verb. */
#include "overview.h"

#include "base/text.h"
#include "io/cli/alert.h"

#include <stdio.h>
#include <string.h>

#define LABEL_WIDTH 9
#define MOST_PEERS 3
#define MOST_WARNINGS 4
#define MOST_PROBLEMS 4
#define LONGEST_EXCERPT 64 /* characters of a warning's text */

/* Prints the left column: the label beside a list's first item (`index` 0), and spaces beside the others. */
static void print_label(const char *label, size_t index)
{
    print_text(strcmp(label, "Wrong") ? STRONG : ALARMING, index ? "" : label);
    printf("%*s", LABEL_WIDTH - (index ? 0 : (int)strlen(label)), "");
}

static void print_peer(const json_t *peer)
{
    char line[300];
    snprintf(line, sizeof line, "%s %s, %s", json_text(peer, "address"), json_text(peer, "name"),
             json_text(peer, "state"));
    print_wrapped(line, LABEL_WIDTH);
}

static void print_excerpt(const char *text)
{
    char line[4 * LONGEST_EXCERPT + 8] = "";
    struct bytes rest = {(const uint8_t *)text, strcspn(text, "\r\n")};
    for (size_t i = 0; rest.size && i < LONGEST_EXCERPT; i++)
        utf8_take(&rest);
    snprintf(line, sizeof line, "\"%.*s%s\"", (int)((const char *)rest.data - text), text,
             *rest.data ? "..." : "");
    printf("%*s", LABEL_WIDTH, "");
    print_text(PLAIN, line);
    putchar('\n');
}

static void print_warning(const json_t *warning)
{
    json_int_t cells = json_whole(warning, "cell_count");
    json_int_t least = json_whole(json_object_get(warning, "known"), "least");
    json_int_t most = json_whole(json_object_get(warning, "known"), "most");
    char count[96];
    char line[200];
    snprintf(count, sizeof count, least == most ? "sent %s%lld" : "sent %s%lld to %lld",
             json_whole(warning, "inexact") ? "at least " : "", least, most);
    if (json_whole(warning, "silent") > 0)
        snprintf(count + strlen(count), sizeof count - strlen(count), "; not on air in %lld",
                 json_whole(warning, "silent"));
    snprintf(line, sizeof line, "%lld/0x%04llx %s, %lld cell%s, %s", json_whole(warning, "message_id"),
             (unsigned long long)json_whole(warning, "serial"), alert_name(warning), cells,
             plural((uint64_t)cells), count);
    print_wrapped(line, LABEL_WIDTH);
    if (json_object_get(warning, "text"))
        print_excerpt(json_text(warning, "text"));
}

static void print_problem(const json_t *problem)
{
    print_wrapped(json_text(problem, "what"), LABEL_WIDTH);
    print_wrapped(json_text(problem, "remedy"), printf("%*s-> ", LABEL_WIDTH, ""));
}

static void print_list(const char *label, const json_t *items, size_t total, size_t most,
                       void (*print)(const json_t *), const char *if_none)
{
    for (size_t i = 0; i < LESSER(total, most); i++) {
        print_label(label, i);
        print(json_array_get(items, i));
    }
    if (total > most)
        printf("%*sand %zu more\n", LABEL_WIDTH, "", total - most);
    if (!total && if_none) {
        print_label(label, 0);
        puts(if_none);
    }
}

/*
 * Says how long the daemon has been running. It prints nothing for an older daemon, which does not report
 * that.
 */
static void print_uptime(const json_t *about)
{
    json_int_t seconds = json_whole(about, "uptime_s");
    json_int_t minutes = seconds / 60;
    json_int_t hours = minutes / 60;
    char uptime[64];
    char line[200];
    if (seconds < 0)
        return;
    if (hours >= 24)
        snprintf(uptime, sizeof uptime, "%lld d %lld h", hours / 24, hours % 24);
    else if (hours)
        snprintf(uptime, sizeof uptime, "%lld h %lld min", hours, minutes % 60);
    else if (minutes)
        snprintf(uptime, sizeof uptime, "%lld min %lld s", minutes, seconds % 60);
    else
        snprintf(uptime, sizeof uptime, "%lld s", seconds);
    bool is_manual = json_is_true(json_object_get(about, "manual_clock"));
    snprintf(line, sizeof line, "running for %s%s%s%s", uptime,
             is_manual ? " on the manual clock" : ", since ", is_manual ? "" : json_text(about, "started"),
             json_is_true(json_object_get(about, "keeps_state")) ? "" : ", without state");
    print_label("pwsd", 0);
    print_wrapped(line, LABEL_WIDTH);
}

void overview_print(const json_t *overview)
{
    const json_t *about = json_object_get(overview, "about");
    const json_t *stats = json_object_get(overview, "stats");
    const json_t *peers = json_object_get(overview, "peers");
    const json_t *problems = json_object_get(overview, "problems");
    json_int_t up = json_whole(stats, "cells_up");
    char line[300];
    print_uptime(about);
    print_list("MMEs", peers, json_array_size(peers), MOST_PEERS, print_peer, "none is connected");
    print_label("eNB", 0);
    snprintf(line, sizeof line, "%s%s%s, %s", json_text(about, "enb"), *json_text(about, "name") ? " " : "",
             json_text(about, "name"),
             json_is_true(json_object_get(about, "simulated")) ? "simulated: nothing is transmitted"
             : json_whole(stats, "radio_enbs")                 ? "attached"
                                                               : "not attached");
    print_wrapped(line, LABEL_WIDTH);
    print_label("Cells", 0);
    printf("%lld of %lld up\n", up, up + json_whole(stats, "cells_down"));
    print_list("On air", json_object_get(overview, "warnings"), (size_t)json_whole(overview, "warning_count"),
               MOST_WARNINGS, print_warning, "nothing");
    print_list("Wrong", problems, json_array_size(problems), MOST_PROBLEMS, print_problem, NULL);
}
