/*
 * This header declares a scenario's key `shows`, which lists the alerts that a phone must show: how it is
 * read, and how a phone's alerts are checked against it.
 */
#pragma once

#include "expect.h"
#include "io/jsonl/json.h"
#include "io/yaml/schema.h"

#define SHOWS_MAX_ALERTS 100 /* the most alerts in one list under `shows` */

/* Reads the alerts that a step expects the phone to show into a `const char *`, as a JSON array. */
key_reader read_shows;

/* Compares the alerts that the phone reports during one step with those that the step's `shows` lists. */
struct shows_check {
    const struct step *step; /* NULL unless a step with `shows` is running; alerts are ignored while NULL */
    json_t *wanted;    /* the expected alerts, as an array of JSON objects; empty for `shows: nothing` */
    size_t matched;    /* how many of those objects an alert has matched so far */
    msec completed_at; /* when the last match arrived, in the time of run_clock_now */
    size_t shown;      /* how many alerts the phone has shown */
    /*
     * How many of the shown alerts had Warning Area Coordinates that were not tested, because the phone has
     * no position.
     */
    size_t shown_unlocated;
    struct buffer seen; /* the first few alerts in words, for the message of a failure */
};

/* Starts to compare alerts with the step's `shows`. Returns false if memory runs out. */
bool shows_begin(struct shows_check *check, const struct step *step);

/*
 * Compares one JSON line of type "alert" from the phone with the next expected alert. `now` is from
 * run_clock_now.
 */
void shows_take(struct shows_check *check, const json_t *alert, msec now);

/* Returns whether the step wants any alert, as opposed to `nothing`. */
bool shows_wants_alerts(const struct shows_check *check);

/* Returns whether every wanted alert has been shown. `check` is a struct shows_check. */
bool shows_has_all(void *check);

/*
 * Returns the step's result from the alerts received so far. Unless it is PASSED, `why` gives the reason.
 * `waited_ms`, the time that the phone was allowed, is used only in that text.
 */
enum result shows_result(const struct shows_check *check, msec waited_ms, struct error *why);

/* Frees the comparison, and ignores alerts from now on. */
void shows_end(struct shows_check *check);
