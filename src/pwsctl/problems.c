/* This file finds the problems in an overview of the daemon, and suggests a remedy for each. */
#include "overview.h"

#include "base/text.h"
#include "io/jsonl/json.h"

#include <stdlib.h>
#include <string.h>

#define AIR_SPEED_TOLERANCE_PERCENT 5

/*
 * Each row names a counter in the daemon's state, overview[group][key], that shows a problem if it is above
 * 0. The problem's text is the number, the `noun` and `what`, as in "2 cells with no eNB".
 */
static const struct {
    const char *group, *key, *noun, *what, *remedy;
} counted[] = {
    {"states", "no-enb", "cell", "with no eNB",
     "Start the eNB on the radio socket, or for the lab: pws-handset --enb --socket PATH"},
    {"states", "radio-failure", "cell", "whose radio has failed", "See the eNB's log, and pwsd's"},
    {"stats", "cells_foreign", "cell", "whose identity does not start with the eNB id",
     "Make enb.id the eNB's own"},
    {"states", "operator", "cell", "taken out by the operator", "pwsctl cell up ID"},
    {"stats", "cells_failing", "cell", "in which the eNB fails to send warnings",
     "See LAST FAILURE in: pwsctl cells"},
    {"stats", "cells_overloaded", "cell", "overloaded, so broadcasts are skipped",
     "Lengthen the periods, or shorten the texts"},
    {"stats", "refused_no_text", "request", "since the start with no text", "Give a text and its DCS"},
    {"stats", "refused_no_broadcasts", "request", "since the start that asked for no broadcast",
     "A count other than 1 needs a period, and 0 the concurrent indicator too"},
    {"stats", "refused_too_long", "request", "since the start with too long a text",
     "Shorten it, or raise si_size_bits"},
    {"stats", "refused_no_cell", "request", "since the start for no cell of ours",
     "The log compares the areas"},
    {"stats", "refused_table_full", "request", "since the start that met a full cell",
     "Raise max_warnings_per_cell"},
    {"stats", "refused_duplicate", "request", "since the start with a serial number in use",
     "A change needs a new serial number"},
};

static void add(json_t *problems, json_t *what, const char *remedy)
{
    json_array_append_new(problems, json_pack("{so ss}", "what", what, "remedy", remedy));
}

static void add_peers(json_t *problems, const json_t *peers)
{
    for (size_t i = 0; i < json_array_size(peers); i++) {
        const json_t *peer = json_array_get(peers, i);
        const char *why = json_text(peer, "last_error");
        if (!strcmp(json_text(peer, "state"), "ready") || !strcmp(json_text(peer, "role"), "listen"))
            continue;
        add(problems,
            json_sprintf("MME %s%s%s is not ready (%s)%s%s", json_text(peer, "name"),
                         *json_text(peer, "name") ? " at " : "", json_text(peer, "address"),
                         json_text(peer, "state"), *why ? ": " : "", why),
            "Check the path to it, and that its PLMN and TACs are ours");
    }
}

/*
 * Adds a problem if the eNB's clock runs faster or slower than real time. An older daemon reports no speed.
 */
static void add_air_speed(json_t *problems, const json_t *stats)
{
    json_int_t percent = json_whole(stats, "air_speed_percent");
    if (percent >= 0 && llabs(percent - 100) > AIR_SPEED_TOLERANCE_PERCENT)
        add(problems, json_sprintf("The air's clock runs at %lld%% of real time", percent),
            "Periods follow that clock. Check the eNB's CPU load; in scenarios, use --advance 'pwsctl wait'");
}

json_t *overview_problems(const json_t *overview)
{
    json_t *problems = json_array();
    if (!json_object_size(json_object_get(overview, "states")))
        add(problems, json_string("No eNB has stated a cell yet"), "Start the eNB on the radio socket");
    if (json_is_true(json_object_get(json_object_get(overview, "about"), "keeps_state")) &&
        !json_whole(json_object_get(overview, "stats"), "store_healthy"))
        add(problems, json_string("Changes are not reaching the disk"),
            "The log names the cause; free space, or correct the permissions");
    else if (!json_whole(json_object_get(overview, "stats"), "record_healthy"))
        add(problems, json_string("The record cannot be written"), "The log names the cause");
    add_peers(problems, json_object_get(overview, "peers"));
    add_air_speed(problems, json_object_get(overview, "stats"));
    for (size_t i = 0; i < ARRAY_LEN(counted); i++) {
        json_int_t count = json_whole(json_object_get(overview, counted[i].group), counted[i].key);
        if (count > 0)
            add(problems,
                json_sprintf("%lld %s%s %s", count, counted[i].noun, plural((uint64_t)count),
                             counted[i].what),
                counted[i].remedy);
        if (count > 0 && !strcmp(counted[i].noun, "request"))
            json_object_set_new(json_array_get(problems, json_array_size(problems) - 1), "past", json_true());
    }
    return problems;
}
