/*
 * This file carries out the warning procedures of TS 36.413 8.12 and status queries. It turns each request
 * into a call of the warning table, records the outcome, and builds the response.
 */
#include "procedures.h"

#include "codec/s1ap/s1ap.h"
#include "io/os/clock.h"
#include "io/os/heap.h"

/*
 * An upper bound on the octets that a Write-Replace request needs for each cell, including its response and
 * its rows for the state file.
 */
#define MEMORY_PER_CELL 512

/*
 * A Write-Replace request that an eNB keeps for pwsd does not expire within this many seconds, even if
 * radio.resume_within_s is lower.
 */
#define LEAST_EXPIRY_S 10

/* A peer as the record names it: "NAME (ADDRESS)", or only the address if the peer has given no name. */
struct sender {
    char text[AP_MAX_NAME + sizeof(struct label) + 4];
};

static struct sender sender_of(const struct peer *peer)
{
    struct sender sender;
    bool named = *peer_name(peer);
    snprintf(sender.text, sizeof sender.text, "%s%s%s%s", peer_name(peer), named ? " (" : "",
             peer_address(peer), named ? ")" : "");
    return sender;
}

static bool has_extension(const struct procedures *parts, enum extension extension)
{
    return parts->config->s1.extensions & extension;
}

static struct write_request write_request_of(const struct ap_message *message)
{
    return (struct write_request){
        .id = ap_warning_id(message),
        .area = message->area,
        /* An Extended Repetition Period overrides the ordinary one (TS 36.413 8.12.1.2). */
        .period_s = ap_has(message, AP_EXTENDED_PERIOD) ? message->extended_period : message->period,
        .count = message->count,
        .concurrent = ap_has(message, AP_CONCURRENT),
        .has_warning_type = ap_has(message, AP_WARNING_TYPE),
        .has_dcs = ap_has(message, AP_DCS),
        .warning_type = (uint16_t)message->warning_type,
        .dcs = (uint8_t)message->dcs,
        .security = message->security,
        .contents = message->contents,
        .coordinates = message->coordinates,
    };
}

/*
 * Builds a response. Its area list has the same form as the request's, and is left out if it would be empty.
 */
static struct ap_message response_to(const struct ap_message *request, enum ap_kind kind,
                                     const struct answer *answer, const struct ap_verdict *verdict)
{
    struct ap_message response = ap_about(kind, ap_warning_id(request));
    response.results.by_form[request->area.form] = answer->listed;
    ap_set(&response, AP_RESULTS, answer->listed.count > 0);
    s1ap_add_diagnostics(&response, verdict);
    return response;
}

/*
 * Queues the response, and starts saving the state and the record. The response is sent once both are saved.
 * It is queued before the commit starts, because with s1.through_enb the commit saves the response too, for
 * use if the eNB repeats the request.
 */
static void tx_response(struct procedures *parts, struct peer *peer, const struct ap_message *response)
{
    if (response->kind != AP_STATUS_REPORT)
        store_note_request(parts->store);
    uint64_t ticket = store_ticket(parts->store);
    s1_answer(peer, response, ticket);
    record_flush(parts->record, ticket);
    if (parts->store)
        store_commit(parts->store, clock_host(parts->clock));
}

static struct ap_message status_report(const struct procedures *parts, const struct warning_id *id,
                                       uint32_t number, struct cell_results cells)
{
    struct ap_message report =
        id ? ap_about(AP_STATUS_REPORT, *id) : (struct ap_message){.kind = AP_STATUS_REPORT};
    report.present |= AP_BIT(AP_ENB) | AP_BIT(AP_REPORT_NUMBER);
    report.enb = parts->config->enb.id;
    report.report_number = LESSER(number, UINT16_MAX);
    report.status = cells;
    ap_set(&report, AP_STATUS, cells.count > 0);
    return report;
}

static void tx_report(void *context, const struct report *due)
{
    struct procedures *parts = context;
    struct ap_message report = status_report(parts, &due->id, due->number, due->cells);
    if (has_extension(parts, EXTENSION_STATUS_REPORTS))
        s1_report(parts->s1, due->asker, &report);
}

void tx_due_reports(struct procedures *parts)
{
    reports_deliver(&parts->reports, parts->table, tx_report, parts);
}

/*
 * Schedules the status reports that a write asked for. If the write started no broadcast, or there is no room
 * to track it, a single report is sent at once instead.
 */
static void arrange_reports(struct procedures *parts, struct peer *peer, const struct write_request *request,
                            const struct answer *answer, uint32_t wanted)
{
    if (answer->started && reports_plan(&parts->reports, request, answer, wanted, peer_id(peer)))
        return;
    if (answer->started)
        log_limited(peer_log(peer), LEVEL_WARNING, "%s: no room to follow %s; it gets one status report only",
                    peer_address(peer), warning_label(request->id).text);
    tx_report(parts, &(struct report){peer_id(peer), request->id, 1, answer->cells});
}

/*
 * Returns whether a Write-Replace request has waited in the eNB (which keeps requests while pwsd is down) for
 * so long that the CBC may no longer want it broadcast.
 */
static bool has_expired(const struct procedures *parts, const struct peer *peer)
{
    uint32_t limit_s = GREATER(table_settings(parts->table)->resume_within_s, LEAST_EXPIRY_S);
    return peer_request_delay(peer).waited_ms > SECONDS(limit_s);
}

static void rx_write(struct procedures *parts, struct peer *peer, const struct ap_message *message,
                     const struct ap_verdict *verdict)
{
    struct write_request request = write_request_of(message);
    struct answer answer;
    struct sender sender = sender_of(peer);
    request.origin = (struct origin){wall_ms(), sender.text};
    request.expired = has_expired(parts, peer);
    request.maybe_broadcast = peer_request_delay(peer).begun;
    parts->stats->writes++;
    /* A write is refused when memory is low, so that a later Kill can still be answered and saved. */
    if (!heap_has_room(MEMORY_PER_CELL * table_cell_count(parts->table)) ||
        !table_write(parts->table, &request, clock_host(parts->clock), &answer)) {
        s1_refuse(peer, message,
                  &(struct ap_verdict){.fault = AP_FAULT_NO_MEMORY, .problem = "out of memory", .ie = -1});
        return;
    }
    radio_flush(parts->radio);
    record_write(parts->record, &request, &answer);
    if (!request.concurrent)
        store_note_kill(parts->store);
    stats_count_refusals(parts->stats, &answer);
    struct ap_message response = response_to(message, AP_WRITE_RESPONSE, &answer, verdict);
    tx_response(parts, peer, &response);
    if (answer.started)
        reports_forget_ended(&parts->reports, request.id);
    if (message->reports)
        arrange_reports(parts, peer, &request, &answer, message->reports);
    request_log_write(parts->log, peer, &request, &answer);
}

static void rx_kill(struct procedures *parts, struct peer *peer, const struct ap_message *message,
                    const struct ap_verdict *verdict)
{
    struct warning_id id = ap_warning_id(message);
    const struct warning_id *target = ap_has(message, AP_KILL_ALL) ? NULL : &id;
    struct answer answer;
    parts->stats->kills++;
    table_kill(parts->table, target, &message->area, target ? END_KILLED : END_KILLED_ALL,
               clock_host(parts->clock), &answer);
    radio_flush(parts->radio);
    record_kill(parts->record, sender_of(peer).text, &id, !target, &answer);
    store_note_kill(parts->store);
    struct ap_message response = response_to(message, AP_KILL_RESPONSE, &answer, verdict);
    response.results.counter_status = has_extension(parts, EXTENSION_COUNTER_STATUS);
    if (has_extension(parts, EXTENSION_NO_ONGOING_BROADCAST))
        ap_set(&response, AP_RESULTS, true);
    tx_response(parts, peer, &response);
    if (target)
        reports_note_kill(&parts->reports, id, &answer, tx_report, parts);
    request_log_kill(parts->log, peer, target, &message->area, &answer);
}

static void rx_query(struct procedures *parts, struct peer *peer, const struct ap_message *message,
                     const struct ap_verdict *verdict)
{
    struct warning_id id = ap_warning_id(message);
    const struct warning_id *target = ap_names_warning(message) ? &id : NULL;
    struct answer answer;
    if (!target && message->present & AP_ID_BITS) {
        s1_refuse(peer, message,
                  &(struct ap_verdict){AP_FAULT_CONSTRUCTION, verdict->diagnostics,
                                       "it needs both identifier and serial, or neither", .ie = -1});
        return;
    }
    parts->stats->queries++;
    table_query(parts->table, target, &message->area, clock_host(parts->clock), &answer);
    struct ap_message report = status_report(parts, target, 0, answer.cells);
    tx_response(parts, peer, &report);
}

void note_faulty_request(void *context, struct peer *peer, const struct ap_message *request,
                         const struct ap_verdict *verdict)
{
    struct write_request read = write_request_of(request);
    struct sender sender = sender_of(peer);
    struct error why;
    read.origin = (struct origin){wall_ms(), sender.text};
    struct entry entry = entry_of_write(&read);
    static const struct {
        enum ap_field ie;
        enum entry_number number;
    } numbers[] = {
        {AP_MESSAGE_ID, N_MESSAGE_ID}, {AP_SERIAL, N_SERIAL}, {AP_PERIOD, N_PERIOD_S}, {AP_COUNT, N_COUNT}};
    for (size_t i = 0; i < ARRAY_LEN(numbers); i++)
        if (!ap_has(request, numbers[i].ie))
            entry.numbers[numbers[i].number] = ABSENT;
    fail(&why, "%s: %s", ap_name(&s1ap, request->kind), ap_verdict_label(verdict).text);
    record_refusal(((struct procedures *)context)->record, entry, why.text);
}

void rx_warning_request(void *context, struct peer *peer, const struct ap_message *request,
                        const struct ap_verdict *verdict)
{
    /*
     * Status reports that are due are sent first, because this request may start a new warning with the same
     * Message Identifier and Serial Number as the warning that a report is about.
     */
    tx_due_reports(context);
    if (request->kind == AP_WRITE_REQUEST)
        rx_write(context, peer, request, verdict);
    else if (request->kind == AP_KILL_REQUEST)
        rx_kill(context, peer, request, verdict);
    else
        rx_query(context, peer, request, verdict);
    tx_due_reports(context);
}
