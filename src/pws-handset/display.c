/*
 * This file applies duplicate detection, geo-fencing and Android's rules to a whole message, and prints it.
 */
#include "display.h"

#include "codec/cbs/describe.h"
#include "codec/cbs/names.h"
#include "io/cli/alert.h"
#include "io/os/log.h"

#include <stdio.h>
#include <string.h>

/* Where and when a message arrived. */
struct hearing {
    struct display *display;
    uint32_t cell;
    msec now;
};

/*
 * The events that pws-handset reports only once for each message: the phone received it (HEARD), discarded it
 * (DROPPED), or hid it under Android's rules. A hidden message is reported once for each cell, so its topic
 * is HIDDEN_IN_CELL plus the cell's identity.
 */
enum topic { HEARD, DROPPED, HIDDEN_IN_CELL };

/*
 * Returns true only the first time that this event (`topic`) is noted for this message, so that the caller
 * reports the event once.
 */
static bool is_first_time(struct display *display, uint64_t topic, const struct payload *payload)
{
    uint64_t digest =
        topic * 0x9e3779b97f4a7c15U ^ (uint64_t)payload->sib << 32 ^ warning_id_rank(payload->id);
    for (size_t i = 0; i < payload->body.size; i++)
        digest = (digest ^ payload->body.data[i]) * 0x100000001b3U;
    for (size_t i = 0; i < LESSER(display->remark_count, DISPLAY_REMARKS); i++)
        if (display->remarks[i] == digest)
            return false;
    display->remarks[display->remark_count++ % DISPLAY_REMARKS] = digest;
    return true;
}

/* Turns android_judge's one-word reason for hiding an alert into a phrase for the user. */
static const char *in_words(const char *why)
{
    static const char *const words[][2] = {
        {"channel", "the country's phones do not listen to this identifier"},
        {"off", "its setting is off at first"},
        {"language", "it is not in a language that the phone takes"},
        {"empty", "it has no text"},
    };
    for (size_t i = 0; i < ARRAY_LEN(words); i++)
        if (!strcmp(why, words[i][0]))
            return words[i][1];
    return "the phone has shown it already";
}

/* Prints an alert. With --country, an alert that Android hides is printed too, once for each cell. */
static void show(void *context, const struct payload *payload)
{
    const struct hearing *hearing = context;
    struct display *display = hearing->display;
    bool judges = android_is_on(&display->android);
    const char *why = judges ? android_judge(&display->android, payload, hearing->cell, hearing->now) : NULL;
    if (why && !is_first_time(display, HIDDEN_IN_CELL + (uint64_t)hearing->cell, payload))
        return;
    json_t *alert = json_pack("{ss sI si si si si}", "type", "alert", "time_ms", (json_int_t)hearing->now,
                              "cell", hearing->cell, "sib", sib_number(payload->sib), "message_id",
                              payload->id.message_id, "serial", payload->id.serial);
    describe_payload(alert, payload);
    if (payload->coordinates.size && !display->fence.position_count)
        json_object_set_new(alert, "located", json_false());
    if (judges)
        json_object_update_new(alert, json_pack("{sb ss*}", "shown", !why, "why", why));
    if (display->json) {
        print_json_line(alert);
    } else {
        printf("%.2f s, cell 0x%x: ", (double)hearing->now / 1000, hearing->cell);
        print_text(ALARMING, payload->sib == SIB12 ? "CMAS" : "ETWS");
        printf(" %s (%s)", alert_name(alert), warning_label(payload->id).text);
        if (eu_alert_level(payload->id.message_id))
            printf(", EU-Alert level %u", eu_alert_level(payload->id.message_id));
        putchar('\n');
        if (why)
            printf("  NOT SHOWN (%s): %s\n", why, in_words(why));
        print_alert(alert);
    }
    json_decref(alert);
    display_mark(
        display,
        &(struct mark){.cell = hearing->cell, .lane = LANE_ALERT, .start = hearing->now, .id = payload->id});
    display->done |= fflush(stdout) || ++display->alerts == display->exit_after;
}

/*
 * Handles a geo-fencing trigger message. The trigger names alerts that the phone may have hidden because it
 * was outside their areas. The phone tests its position again, and shows those that now include it.
 */
static void on_trigger(struct hearing *hearing, const struct payload *payload)
{
    struct fence *fence = &hearing->display->fence;
    struct trigger trigger = {0};
    bool is_first = is_first_time(hearing->display, HEARD, payload);
    if (!trigger_decode(payload->body, &trigger) && is_first)
        advise("%s is not shown: it is meant as a geo-fencing trigger, and is malformed",
               warning_label(payload->id).text);
    for (size_t i = 0; is_first && i < trigger.count; i++)
        advise("%s is no alert, but a geo-fencing trigger for %s", warning_label(payload->id).text,
               warning_label(trigger.alerts[i]).text);
    if (is_first)
        fence_move(fence);
    if (fence_trigger(fence, hearing->cell, &trigger, show, hearing) && is_first)
        advise("tested again, and the position is still outside");
}

static bool is_trigger(const struct payload *payload)
{
    return payload->id.message_id == TRIGGER_MESSAGE_ID && payload->sib != SIB10;
}

static void on_alert(struct hearing *hearing, const struct payload *payload)
{
    if (is_trigger(payload)) {
        on_trigger(hearing, payload);
        return;
    }
    bool is_first = is_first_time(hearing->display, HEARD, payload);
    if (fence_admits(&hearing->display->fence, hearing->cell, payload))
        show(hearing, payload);
    else if (is_first)
        advise("%s is not shown: the position is outside its shapes; it is kept for a trigger",
               warning_label(payload->id).text);
}

/*
 * Drops a duplicate message, and says so once. A geo-fencing trigger is never dropped. With --country the
 * message is passed on, because Android has its own rules for duplicates.
 */
static void on_duplicate(struct hearing *hearing, const struct payload *payload)
{
    if (is_trigger(payload) || android_is_on(&hearing->display->android)) {
        on_alert(hearing, payload);
        return;
    }
    bool differs = is_first_time(hearing->display, HEARD, payload);
    if (is_first_time(hearing->display, DROPPED, payload))
        advise("dropped a duplicate of %s%s: a phone shows each serial number once a day",
               warning_label(payload->id).text, differs ? ", though it says something else" : "");
}

void display_message(struct display *display, struct received *received, const struct payload *message,
                     uint32_t cell, msec now)
{
    struct hearing hearing = {display, cell, now};
    enum novelty novelty = received_add(received, message, now);
    if (novelty == NEW_MESSAGE)
        on_alert(&hearing, message);
    else if (novelty == DUPLICATE)
        on_duplicate(&hearing, message);
    else if (novelty == PRIMARY_AFTER_TEXT && is_first_time(display, DROPPED, message))
        advise("discarded the primary notification of %s, because the phone already has its text",
               warning_label(message->id).text);
}

void display_mark(struct display *display, const struct mark *mark)
{
    if (display->timeline_path)
        timeline_add(&display->timeline, mark);
}

void display_free(struct display *display)
{
    buffer_free(&display->timeline.marks);
    android_free(&display->android);
    fence_free(&display->fence);
}

bool display_write_timeline(const struct display *display)
{
    struct error error;
    if (!display->timeline_path || timeline_write(&display->timeline, display->timeline_path, &error))
        return true;
    remark("%s", error.text);
    return false;
}
