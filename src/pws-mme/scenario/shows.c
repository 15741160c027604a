/* This file compares the alerts that a phone shows with what a step's `shows` expects. */
#include "shows.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_SEEN 300    /* octets; later alerts are left out of a failure's message */
#define LONGEST_VALUE 80    /* octets of one member's value in that message */
#define REAL_TOLERANCE 0.02 /* a circle's radius is broadcast in steps of 1/64 km */

bool shows_begin(struct shows_check *check, const struct step *step)
{
    *check = (struct shows_check){.wanted = json_loads(step->expect.shows, 0, NULL)};
    check->step = check->wanted ? step : NULL;
    return check->wanted;
}

static bool scalars_match(const json_t *wanted, const json_t *got)
{
    if (json_is_real(wanted))
        return json_is_number(got) && fabs(json_real_value(wanted) - json_number_value(got)) < REAL_TOLERANCE;
    return json_equal(wanted, got);
}

/*
 * Returns whether the JSON value `got`, from the phone's alert, matches the scenario's value `wanted`. An
 * object may have more members than `wanted` has. An array must match item by item.
 */
static bool matches(const json_t *wanted, const json_t *got)
{
    const char *key;
    json_t *value;
    if (!json_is_object(wanted) && !json_is_array(wanted))
        return scalars_match(wanted, got);
    json_object_foreach ((json_t *)wanted, key, value) {
        /* The caller passes no alert that the phone hid, so `shown: true` always matches. */
        bool is_implied = !strcmp(key, "shown") && json_is_true(value);
        if (!is_implied && !matches(value, json_object_get(got, key)))
            return false;
    }
    for (size_t i = 0; i < json_array_size(wanted); i++)
        if (!matches(json_array_get(wanted, i), json_array_get(got, i)))
            return false;
    return json_array_size(wanted) == json_array_size(got);
}

static bool agrees(const json_t *wanted, const json_t *alert, const char *key, uint32_t by_default)
{
    return json_object_get(wanted, key) || json_whole(alert, key) == by_default;
}

/*
 * Returns whether the phone's alert has the message_id and serial of a request that the step sent. If the
 * expected alert `wanted` gives its own message_id or serial, that member is not compared here. An `alert`
 * step may write several warnings, such as one for each language, and the alert may match any of them. If the
 * step names no warning, every alert matches.
 */
static bool is_of_step(const struct step *step, const json_t *wanted, const json_t *alert)
{
    for (size_t i = 0; i < step->requests.count; i++) {
        const struct ap_message *request = &step->requests.items[i].message;
        if (request->kind == step->request.message.kind &&
            agrees(wanted, alert, "message_id", request->message_id) &&
            agrees(wanted, alert, "serial", request->serial))
            return true;
    }
    return !ap_names_warning(&step->request.message);
}

/* Appends the members as JSON, with long values cut short. */
static void describe(struct buffer *out, const json_t *members)
{
    const char *key;
    json_t *value;
    const char *separator = "";
    buffer_printf(out, "{");
    json_object_foreach ((json_t *)members, key, value) {
        char *text = json_dumps(value, JSON_ENCODE_ANY | JSON_REAL_PRECISION(8));
        int length = text ? (int)strnlen(text, LONGEST_VALUE) : 0;
        while (length && (text[length] & 0xc0) == 0x80) /* cut between UTF-8 characters */
            length--;
        buffer_printf(out, "%s%s: %.*s%s", separator, key, length, text ? text : "",
                      text && text[length] ? "..." : "");
        separator = ", ";
        free(text);
    }
    buffer_printf(out, "}");
}

static void copy_member(json_t *to, const json_t *from, const char *key)
{
    if (json_object_get(from, key))
        json_object_set(to, key, json_object_get(from, key));
}

/*
 * A failure's message prints only the start of a long text, so the wanted and the shown text may look the
 * same there. If they first differ that late, adds to `members` the rest of the shown text from the
 * difference on.
 */
static void add_text_difference(json_t *members, const char *wanted, const char *shown)
{
    size_t same = 0;
    while (shown[same] && shown[same] == wanted[same])
        same++;
    if (same < LONGEST_VALUE / 2 || shown[same] == wanted[same])
        return;
    while ((shown[same] & 0xc0) == 0x80) /* go back to the start of the UTF-8 character */
        same--;
    json_object_set_new(members, "text after the part that matches", json_string(shown + same));
}

/*
 * Adds a description of the phone's alert to check->seen, which is printed if the step fails. It has the
 * alert's main JSON members, and those that the next expected alert specifies.
 */
static void note_seen(struct shows_check *check, const json_t *alert)
{
    static const char *const main_members[] = {"message_id", "serial", "sib", "text", "shown", "why"};
    struct buffer words = {0};
    json_t *members = json_object();
    const char *key;
    json_t *value;
    for (size_t i = 0; i < ARRAY_LEN(main_members); i++)
        copy_member(members, alert, main_members[i]);
    json_t *next = json_array_get(check->wanted, check->matched);
    json_object_foreach (next, key, value)
        copy_member(members, alert, key);
    add_text_difference(members, json_text(next, "text"), json_text(alert, "text"));
    describe(&words, members);
    /* Skip a description that check->seen already has, as when the alert is shown in a second cell. */
    if (check->seen.size < LONGEST_SEEN && !strstr(buffer_text(&check->seen), buffer_text(&words)))
        buffer_printf(&check->seen, "%s%s", check->seen.size ? ", " : "", buffer_text(&words));
    buffer_free(&words);
    json_decref(members);
}

void shows_take(struct shows_check *check, const json_t *alert, msec now)
{
    if (!check->step)
        return;
    const json_t *next = json_array_get(check->wanted, check->matched);
    note_seen(check, alert);
    if (json_is_false(json_object_get(alert, "shown")))
        return;
    check->shown++;
    check->shown_unlocated += json_is_false(json_object_get(alert, "located"));
    if (next && matches(next, alert) && is_of_step(check->step, next, alert)) {
        check->matched++;
        check->completed_at = now;
    }
}

bool shows_wants_alerts(const struct shows_check *check)
{
    return json_array_size(check->wanted);
}

bool shows_has_all(void *check)
{
    const struct shows_check *so_far = check;
    return so_far->matched == json_array_size(so_far->wanted);
}

static enum result explain_missing(const struct shows_check *check, msec waited_ms, struct error *why)
{
    const struct ap_message *request = &check->step->request.message;
    struct buffer wanted = {0};
    json_t *members = json_copy(json_array_get(check->wanted, check->matched));
    if (ap_names_warning(request))
        json_object_update_missing_new(
            members, json_pack("{si si}", "message_id", request->message_id, "serial", request->serial));
    describe(&wanted, members);
    if (check->matched)
        buffer_printf(&wanted, " as alert %zu of %zu", check->matched + 1, json_array_size(check->wanted));
    fail(why, "wanted the phone to show %s within %g s; it showed %s%s%s", buffer_text(&wanted),
         (double)waited_ms / 1000, check->shown ? "" : "nothing",
         !check->shown && check->seen.size ? ", and hid " : "", buffer_text(&check->seen));
    buffer_free(&wanted);
    json_decref(members);
    return FAILED;
}

enum result shows_result(const struct shows_check *check, msec waited_ms, struct error *why)
{
    if (check->matched < json_array_size(check->wanted))
        return explain_missing(check, waited_ms, why);
    if (shows_wants_alerts(check) || !check->shown)
        return PASSED;
    if (check->shown == check->shown_unlocated)
        return conclude(SKIPPED, why,
                        "the phone has no position, so it shows every alert that has shapes; "
                        "give pws-handset a --position");
    return conclude(FAILED, why, "wanted the phone to show nothing; it showed %s", buffer_text(&check->seen));
}

void shows_end(struct shows_check *check)
{
    json_decref(check->wanted);
    buffer_free(&check->seen);
    *check = (struct shows_check){0};
}
