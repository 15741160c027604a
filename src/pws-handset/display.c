/* Printing the alerts that phones show. */
#include "display.h"

#include "codec/cbs/describe.h"
#include "io/cli/alert.h"
#include "io/os/log.h"

#include <stdio.h>

struct hearing {
    struct display *display;
    uint32_t cell;
    msec now;
};

static void on_alert(void *context, const struct payload *payload)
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
        printf(" %s (%s)\n", json_text(alert, "kind"), warning_label(payload->id).text);
        print_alert(alert);
    }
    json_decref(alert);
    timeline_add(
        &display->timeline,
        &(struct mark){.cell = hearing->cell, .lane = LANE_ALERT, .start = hearing->now, .id = payload->id});
    display->done |= fflush(stdout) || ++display->alerts == display->exit_after;
}

void display_hear_si(struct display *display, struct phone *phone, struct bytes pdu, uint32_t cell, msec now)
{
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
