/* Printing the alerts that phones show. */
#include "display.h"

#include "codec/cbs/describe.h"
#include "codec/cbs/names.h"
#include "io/cli/alert.h"
#include "io/os/log.h"

#include <stdio.h>

struct hearing {
    struct display *display;
    uint32_t cell;
    msec now;
};

static void show(void *context, const struct payload *payload)
{
    const struct hearing *hearing = context;
    struct display *display = hearing->display;
    json_t *alert = json_pack("{ss sI si si si si}", "type", "alert", "time_ms", (json_int_t)hearing->now,
                              "cell", hearing->cell, "sib", sib_number(payload->sib), "message_id",
                              payload->id.message_id, "serial", payload->id.serial);
    describe_payload(alert, payload);
    if (display->json) {
        print_json_line(alert);
    } else {
        printf("%.2f s, cell 0x%x: ", (double)hearing->now / 1000, hearing->cell);
        print_text(ALARMING, payload->sib == SIB12 ? "CMAS" : "ETWS");
        printf(" %s (%s)", alert_name(alert), warning_label(payload->id).text);
        if (eu_alert_level(payload->id.message_id))
            printf(", EU-Alert level %u", eu_alert_level(payload->id.message_id));
        putchar('\n');
        print_alert(alert);
    }
    json_decref(alert);
    timeline_add(
        &display->timeline,
        &(struct mark){.cell = hearing->cell, .lane = LANE_ALERT, .start = hearing->now, .id = payload->id});
    display->done |= fflush(stdout) || ++display->alerts == display->exit_after;
}

enum topic { HEARD, DROPPED };

/* True the first time for these contents, in whichever cell. */
static bool is_news(struct display *display, enum topic topic, const struct payload *payload)
{
    uint64_t digest = (uint64_t)topic << 40 | (uint64_t)payload->sib << 32 |
                      (uint32_t)payload->id.message_id << 16 | payload->id.serial;
    for (size_t i = 0; i < payload->body.size; i++)
        digest = (digest ^ payload->body.data[i]) * 0x100000001b3U;
    for (size_t i = 0; i < LESSER(display->said_count, DISPLAY_REMARKS); i++)
        if (display->said[i] == digest)
            return false;
    display->said[display->said_count++ % DISPLAY_REMARKS] = digest;
    return true;
}

static void on_trigger(struct hearing *hearing, const struct payload *payload)
{
    struct fence *fence = &hearing->display->fence;
    struct trigger trigger = {0};
    bool is_first = is_news(hearing->display, HEARD, payload);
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

static void on_alert(void *context, const struct payload *payload)
{
    struct hearing *hearing = context;
    if (payload->id.message_id == TRIGGER_MESSAGE_ID && payload->sib != SIB10) {
        on_trigger(hearing, payload);
        return;
    }
    bool is_first = is_news(hearing->display, HEARD, payload);
    if (fence_admits(&hearing->display->fence, hearing->cell, payload))
        show(hearing, payload);
    else if (is_first)
        advise("%s is not shown: the position is outside its shapes; it is kept for a trigger",
               warning_label(payload->id).text);
}

static void on_duplicate(void *context, const struct payload *payload)
{
    struct hearing *hearing = context;
    if (payload->id.message_id == TRIGGER_MESSAGE_ID && payload->sib != SIB10) {
        on_trigger(hearing, payload);
        return;
    }
    bool differs = is_news(hearing->display, HEARD, payload);
    if (is_news(hearing->display, DROPPED, payload))
        advise("dropped a duplicate of %s%s: a phone shows each serial number once a day",
               warning_label(payload->id).text, differs ? ", though it says something else" : "");
}

void display_hear_si(struct display *display, struct phone *phone, struct bytes pdu, uint32_t cell, msec now)
{
    phone->duplicate = on_duplicate;
    phone_hear_si(phone, pdu, now, on_alert, &(struct hearing){display, cell, now});
}

bool display_write_timeline(const struct display *display)
{
    struct error error;
    if (!display->timeline_path || timeline_write(&display->timeline, display->timeline_path, &error))
        return true;
    remark("%s", error.text);
    return false;
}
