/*
 * This file logs one line for each request, and a warning for each reason why it may not reach phones as
 * intended.
 */
#include "request_log.h"

#include "base/text.h"
#include "codec/cbs/text.h"
#include "codec/cbs/trigger.h"

#include <stdarg.h>

/* The request that a line is about. */
struct subject {
    const struct request_log *log;
    struct peer *peer;           /* the MME that sent it, or NULL if it came from pwsctl */
    const char *event;           /* "write" or "kill" */
    const struct warning_id *id; /* NULL for a Kill of all warnings */
    const char *alert_text;      /* the warning's decoded text, for `pwsctl watch` but not the log; or NULL */
};

static void report(const struct subject *subject, enum log_level level, const char *format, ...)
    PRINTF_LIKE(3, 4);

static void report(const struct subject *subject, enum log_level level, const char *format, ...)
{
    char text[700];
    va_list args;
    if (!log_wants(level) && !subject->log->watch->watchers)
        return;
    int used = snprintf(text, sizeof text,
                        "%.160s: %s %.12s: ", subject->peer ? peer_address(subject->peer) : "operator",
                        subject->event, subject->id ? warning_label(*subject->id).text : "all");
    va_start(args, format);
    vsnprintf(text + used, sizeof text - (size_t)used, format, args);
    va_end(args);
    if (subject->peer)
        log_limited(peer_log(subject->peer), level, "%s", text);
    else
        log_line(level, "%s", text);
    if (subject->log->watch->watchers)
        watch_publish(subject->log->watch,
                      json_pack("{ss so ss* so* so*}", "event", subject->event, "text",
                                json_safe_string(text), "alert_text", subject->alert_text, "message_id",
                                subject->id ? json_integer(subject->id->message_id) : NULL, "serial",
                                subject->id ? json_integer(subject->id->serial) : NULL));
}

/*
 * Warns that the request's area contains no served cell. The line also lists a few of the served TAIs, cells
 * or emergency areas, whichever the request used, so that the reader can see a wrong PLMN, which is the usual
 * cause.
 */
static void report_no_match(const struct subject *subject, const struct area *asked)
{
    const struct table *table = subject->log->served->table;
    uint64_t keys[4];
    struct area served =
        asked->form == AREA_TAIS ? subject->log->served->tais : (struct area){asked->form, 0, keys};
    for (size_t i = 0; asked->form != AREA_TAIS && i < table_cell_count(table); i++) {
        const struct cell_spec *cell = &table_cell_at(table, i)->spec;
        const uint64_t *key = asked->form == AREA_CELLS ? &cell->ecgi : cell->eai_count ? cell->eais : NULL;
        if (!key || (served.count && keys[LESSER(served.count, ARRAY_LEN(keys)) - 1] == *key))
            continue;
        if (served.count < ARRAY_LEN(keys))
            keys[served.count] = *key;
        else if (asked->form == AREA_EAIS)
            break;
        served.count++;
    }
    report(subject, LEVEL_WARNING, "no served cell is in the area: it names %s, and we serve %s",
           area_label(asked).text,
           served.count               ? area_label(&served).text
           : asked->form == AREA_EAIS ? "no emergency area"
                                      : "nothing yet");
}

static struct label schedule_label(const struct write_request *request, const struct answer *answer)
{
    struct label label = {""};
    char times[48] = "once";
    if (request->count == 0)
        snprintf(times, sizeof times, "every %u s until killed", request->period_s);
    else if (request->count > 1)
        snprintf(times, sizeof times, "%u times every %u s", request->count, request->period_s);
    if (answer->text == TEXT_SCHEDULED)
        snprintf(label.text, sizeof label.text, "%sSIB%u in %u segment%s, %s",
                 request->has_warning_type ? "SIB10, then " : "", sib_number(answer->text_sib),
                 answer->text_segments, plural(answer->text_segments), times);
    else
        snprintf(label.text, sizeof label.text, "%s",
                 request->has_warning_type ? "SIB10" : "nothing to send");
    return label;
}

static void report_text_faults(const struct subject *subject, const struct write_request *request,
                               const struct answer *answer)
{
    static const char *const reasons[] = {
        [TEXT_INCOMPLETE] = "it needs both Data Coding Scheme and Warning Message Contents",
        [TEXT_NO_BROADCASTS] =
            "its period, count and concurrent indicator ask for no broadcast (TS 36.413 8.12.1.3)",
        [TEXT_DOES_NOT_FIT] =
            "it needs more than 64 segments of radio.si_size_bits, or is too short to carry its coordinates",
    };
    if (reasons[answer->text])
        report(subject, LEVEL_WARNING, "the text is not sent: %s", reasons[answer->text]);
    if (answer->text != TEXT_SCHEDULED || !answer->started)
        return;
    if (answer->too_long)
        report(subject, LEVEL_WARNING,
               "the text is not sent in %zu cell%s: it needs more than 64 segments of the SI size there",
               answer->too_long, plural(answer->too_long));
    if (cbs_fault(request->contents))
        report(subject, LEVEL_WARNING,
               "the contents are not cell broadcast pages (%s); they are sent as given, but phones will show "
               "nothing",
               cbs_fault(request->contents));
    else if (request->id.message_id != TRIGGER_MESSAGE_ID && cbs_doubt(request->dcs, request->contents))
        report(subject, LEVEL_WARNING, "it is sent as given, but %s",
               cbs_doubt(request->dcs, request->contents));
}

/* Reports the IEs of a request that are missing from what goes on air. */
static void report_left_out(const struct subject *subject, const struct write_request *request,
                            const struct answer *answer)
{
    if (answer->without_coordinates && answer->started)
        report(subject, LEVEL_WARNING,
               "the Warning Area Coordinates are left out, because SIB10 and SIB11 cannot carry them; "
               "the warning goes to whole cells");
    if (answer->without_security)
        report(subject, LEVEL_WARNING,
               "the Warning Security Information is left out in %zu cell%s, because %s",
               answer->without_security, plural(answer->without_security),
               request->has_warning_type ? "the SI size there is below 464 bits"
                                         : "the request has no Warning Type");
}

void request_log_write(const struct request_log *log, struct peer *peer, const struct write_request *request,
                       const struct answer *answer)
{
    struct subject subject = {log, peer, "write", &request->id, NULL};
    struct buffer text = {0};
    char language[3];
    if (log->watch->watchers && answer->text == TEXT_SCHEDULED &&
        cbs_decode(request->dcs, request->contents, &text, language))
        subject.alert_text = buffer_text(&text);
    size_t outcomes[CELL_NO_SUCH_WARNING + 1] = {0};
    for (size_t i = 0; i < answer->cells.count; i++)
        outcomes[answer->cells.cells[i].outcome]++;
    report(&subject, LEVEL_INFO, "%s, %s, for %s: started in %zu cell%s, already ongoing in %zu",
           schedule_label(request, answer).text, request->concurrent ? "concurrent" : "replacing",
           area_label(&request->area).text, answer->started, plural(answer->started),
           outcomes[CELL_COUNTED] - answer->started);
    subject.alert_text = NULL;
    buffer_free(&text);
    if (!answer->cells.count)
        report_no_match(&subject, &request->area);
    report_text_faults(&subject, request, answer);
    report_left_out(&subject, request, answer);
    if (answer->differing)
        report(&subject, LEVEL_WARNING,
               "it differs from the ongoing warning of that serial number, which stays in %zu cell%s; "
               "a change needs a new serial number",
               answer->differing, plural(answer->differing));
    if (request->expired)
        report(&subject, LEVEL_WARNING,
               "not broadcast: it waited in the eNB for longer than radio.resume_within_s");
    else if (outcomes[CELL_UNAVAILABLE] || outcomes[CELL_TABLE_FULL])
        report(&subject, LEVEL_WARNING, "not accepted in %zu that are down and %zu whose table is full",
               outcomes[CELL_UNAVAILABLE], outcomes[CELL_TABLE_FULL]);
    if (answer->overloaded)
        report(&subject, LEVEL_WARNING,
               "SIB%u is now overloaded in %zu cell%s; every warning gets its turn, but due times will be "
               "skipped",
               sib_number(answer->text_sib), answer->overloaded, plural(answer->overloaded));
}

void request_log_kill(const struct request_log *log, struct peer *peer, const struct warning_id *id,
                      const struct area *area, const struct answer *answer)
{
    struct subject subject = {log, peer, "kill", id, NULL};
    size_t stopped = 0;
    for (size_t i = 0; i < answer->cells.count; i++)
        stopped += answer->cells.cells[i].outcome == CELL_COUNTED;
    report(&subject, LEVEL_INFO, "for %s: stopped in %zu cell%s", area_label(area).text, stopped,
           plural(stopped));
    if (!answer->cells.count)
        report_no_match(&subject, area);
}
