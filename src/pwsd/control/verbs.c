/* This file carries out the verbs of the control socket, which docs/control.md describes. */
#include "verbs.h"

#include "io/os/clock.h"
#include "pwsd/record/past.h"

#include <limits.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_ADVANCE_MS SECONDS(10LL * 366 * 86400)

#define LAST_WALL_MS 253402300799999 /* the end of the year 9999 */
/* The largest `last` (how many of the newest events to list) in a `record` request. */
#define MOST_LAST 10000

/*
 * The most digits in the id of a recorded event, which is about its time in microseconds. That is enough for
 * any time up to LAST_WALL_MS, and too few to overflow an int64_t.
 */
#define MOST_ID_DIGITS 18

typedef bool verb_handler(const struct control_parts *parts, const json_t *request, struct reply *reply,
                          struct error *error);

static bool read_id(const json_t *request, struct warning_id *id, struct error *error)
{
    json_int_t message_id = json_whole(request, "message_id");
    json_int_t serial = json_whole(request, "serial");
    *id = (struct warning_id){(uint16_t)message_id, (uint16_t)serial};
    return (message_id == id->message_id && serial == id->serial) ||
           fail(error, "give message_id and serial, each from 0 to 65535");
}

static bool do_status(const struct control_parts *parts, const json_t *request, struct reply *reply,
                      struct error *error)
{
    struct warning_id id = {0};
    bool named = json_object_get(request, "message_id") || json_object_get(request, "serial");
    if (named && !read_id(request, &id, error))
        return false;
    buffer_printf(&reply->result, "{\"enb\":\"%s\",", enb_label(&parts->config->enb.id).text);
    if (named)
        buffer_printf(&reply->result, "\"message_id\":%u,\"serial\":%u,", id.message_id, id.serial);
    buffer_printf(&reply->result, "\"cells\":[");
    list_status(&reply->listing, &parts->sources, named ? &id : NULL);
    reply->ending = "]}";
    return true;
}

static bool do_kill(const struct control_parts *parts, const json_t *request, struct reply *reply,
                    struct error *error)
{
    struct warning_id id;
    struct answer answer;
    const struct warning_id *target = json_is_true(json_object_get(request, "all")) ? NULL : &id;
    if (target && !read_id(request, &id, error))
        return false;
    table_kill(parts->sources.table, target, &(struct area){0}, END_OPERATOR,
               clock_host(parts->sources.clock), &answer);
    record_kill(parts->sources.record, "operator", target, !target, &answer);
    request_log_kill(parts->log, NULL, target, &(struct area){0}, &answer);
    buffer_printf(&reply->result, "{\"cells\":[");
    list_results(&reply->listing, answer.listed);
    reply->ending = "]}";
    store_note_kill(parts->store);
    store_note_request(parts->store);
    reply->number = store_ticket(parts->store);
    return true;
}

/* Reads the optional member `name` into `number`, which is ABSENT without it. Fails if it is out of range. */
static bool read_number(const json_t *request, const char *name, int64_t least, int64_t most, int64_t *number,
                        struct error *error)
{
    *number = json_whole(request, name);
    return !json_object_get(request, name) || (*number >= least && *number <= most) ||
           fail(error, "give %s as a whole number from %lld to %lld", name, (long long)least,
                (long long)most);
}

/*
 * Reads an optional event id. It travels as a string, because it may be too large for a number in JavaScript.
 */
static bool read_event_id(const json_t *request, const char *name, int64_t *id, struct error *error)
{
    const char *text = json_text(request, name);
    size_t digits = strspn(text, "0123456789");
    *id = digits && digits <= MOST_ID_DIGITS && !text[digits] ? strtoll(text, NULL, 10) : ABSENT;
    return !json_object_get(request, name) || *id != ABSENT ||
           fail(error, "that %s is not valid; give a string from an earlier result of 'past'", name);
}

static bool reply_with_object(struct reply *reply, struct query *members)
{
    buffer_printf(&reply->result, "{");
    list_query(&reply->listing, members);
    reply->ending = "}";
    return true;
}

static bool do_past(const struct control_parts *parts, const json_t *request, struct reply *reply,
                    struct error *error)
{
    struct past_page page;
    return read_event_id(request, "cursor", &page.before, error) &&
           read_number(request, "until_ms", 0, LAST_WALL_MS, &page.until, error) &&
           read_number(request, "limit", 1, PAST_MAX_ROWS, &page.limit, error) &&
           reply_with_object(reply, past_open_page(parts->sources.record, page));
}

static bool do_past_row(const struct control_parts *parts, const json_t *request, struct reply *reply,
                        struct error *error)
{
    struct past_row row;
    if (!read_event_id(request, "row", &row.id, error) ||
        !read_number(request, "message_id", 0, UINT16_MAX, &row.message_id, error) ||
        !read_number(request, "serial", 0, UINT16_MAX, &row.serial, error) ||
        !read_number(request, "started_ms", 0, LAST_WALL_MS, &row.started, error) ||
        !read_number(request, "cell", 0, MAX_CELL_ID, &row.cell, error))
        return false;
    if (row.id == ABSENT &&
        (row.message_id == ABSENT || row.serial == ABSENT || row.started == ABSENT || row.cell == ABSENT))
        return fail(error, "give row, or all of message_id, serial, started_ms and cell");
    return reply_with_object(reply, past_open_row(parts->sources.record, row));
}

static bool do_record(const struct control_parts *parts, const json_t *request, struct reply *reply,
                      struct error *error)
{
    struct filter filter = {.kind = ABSENT};
    if (!read_number(request, "since_ms", 0, LAST_WALL_MS, &filter.since, error) ||
        !read_number(request, "until_ms", 0, LAST_WALL_MS, &filter.until, error) ||
        !read_number(request, "message_id", 0, UINT16_MAX, &filter.message_id, error) ||
        !read_number(request, "cell", 0, MAX_CELL_ID, &filter.cell, error) ||
        !read_number(request, "last", 1, MOST_LAST, &filter.last, error))
        return false;
    if (json_object_get(request, "event") || filter.last != ABSENT) {
        uint32_t kind = 0;
        if (!parse_word(json_text(request, "event"), entry_kind_words, &kind, error))
            return fail_within(error, "event: ");
        filter.kind = kind;
    }
    buffer_printf(&reply->result, "[");
    list_record(&reply->listing, &parts->sources, filter);
    reply->ending = "]";
    return true;
}

static bool do_cell(const struct control_parts *parts, const json_t *request, struct reply *reply,
                    struct error *error)
{
    json_int_t id = json_whole(request, "cell");
    const json_t *up = json_object_get(request, "up");
    const struct cell *cell =
        id >= 0 && id <= MAX_CELL_ID ? table_cell(parts->sources.table, (uint32_t)id) : NULL;
    if (id < 0 || !json_is_boolean(up))
        return fail(error, "give cell, an identity, and up, true or false");
    if (!cell)
        return fail(error, "cell 0x%llx is not served; 'pwsctl cells' lists those that are",
                    (unsigned long long)id);
    table_set_faults(parts->sources.table, cell_id(cell), json_is_true(up) ? 0 : FAULT_OPERATOR,
                     FAULT_OPERATOR, clock_host(parts->sources.clock));
    json_append(&reply->result, json_pack("{sI sb ss}", "cell", id, "up", cell_is_up(cell), "state",
                                          cell_state_name(cell->faults)));
    return true;
}

static void add_peer(void *peers, const struct peer_summary *peer)
{
    json_array_append_new(
        peers, json_pack("{so ss ss so sb si sI sI sI so}", "address", json_safe_string(peer->address),
                         "role", peer->role, "state", peer->state, "name", json_safe_string(peer->name),
                         "overloaded", peer->overloaded, "streams", peer->streams, "received",
                         (json_int_t)peer->received, "sent", (json_int_t)peer->sent, "queued",
                         (json_int_t)peer->queued, "last_error", json_safe_string(peer->last_error)));
}

static bool do_peers(const struct control_parts *parts, const json_t *request, struct reply *reply,
                     struct error *error)
{
    json_t *peers = json_array();
    s1_each_peer(parts->s1, add_peer, peers);
    json_append(&reply->result, peers);
    return true;
}

static bool do_stats(const struct control_parts *parts, const json_t *request, struct reply *reply,
                     struct error *error)
{
    json_append(&reply->result, stats_json(parts->stats));
    return true;
}

static bool do_about(const struct control_parts *parts, const json_t *request, struct reply *reply,
                     struct error *error)
{
    const struct config *config = parts->config;
    const char *socket = config->radio.socket;
    char folder[PATH_MAX] = "";
    char path[2 * PATH_MAX] = "";
    if (socket)
        snprintf(path, sizeof path, "%s%s%s", socket[0] != '/' && getcwd(folder, sizeof folder) ? folder : "",
                 socket[0] != '/' ? "/" : "", socket);
    json_int_t uptime_s = clock_host(parts->sources.clock) / 1000;
    json_append(&reply->result,
                json_pack("{ss ss ss? sb sb sb so ss sI}", "version", PWSD_VERSION, "enb",
                          enb_label(&config->enb.id).text, "name", config->enb.name, "simulated",
                          !config->radio.air.attached, "keeps_state", parts->store != NULL, "manual_clock",
                          parts->manual_clock != NULL, "radio_socket", json_safe_string(path), "started",
                          wall_label(parts->started).text, "uptime_s", uptime_s));
    return true;
}

static bool do_watch(const struct control_parts *parts, const json_t *request, struct reply *reply,
                     struct error *error)
{
    reply->starts_watching = true;
    buffer_printf(&reply->result, "{\"watching\":true}");
    return true;
}

static bool do_reload(const struct control_parts *parts, const json_t *request, struct reply *reply,
                      struct error *error)
{
    reply->wait = WAIT_FOR_RELOAD;
    reply->number = reloader_request(parts->reloader);
    buffer_printf(&reply->result, "{\"reloaded\":true}");
    return true;
}

static bool do_advance(const struct control_parts *parts, const json_t *request, struct reply *reply,
                       struct error *error)
{
    json_int_t by = json_whole(request, "ms");
    if (!parts->manual_clock)
        return fail(error, "this daemon keeps real time; start it with --manual-clock to use advance");
    if (by < 0 || by > LONGEST_ADVANCE_MS)
        return fail(error, "give ms, from 0 to ten years");
    msec target = manual_clock_extend(parts->manual_clock, by);
    reply->wait = WAIT_FOR_ADVANCE;
    reply->number = (uint64_t)target;
    json_append(&reply->result, json_pack("{sI}", "time_ms", (json_int_t)target));
    return true;
}

/* The commands. Each has either `list`, if it has no arguments and only returns a list, or a `handler`. */
static const struct verb {
    const char *name;
    void (*list)(struct listing *listing, const struct sources *sources);
    verb_handler *handler;
} verbs[] = {
    {"warnings", .list = list_warnings},  {"cells", .list = list_cells},
    {"peers", .handler = do_peers},       {"history", .list = list_history},
    {"record", .handler = do_record},     {"stats", .handler = do_stats},
    {"status", .handler = do_status},     {"watch", .handler = do_watch},
    {"cell", .handler = do_cell},         {"kill", .handler = do_kill},
    {"reload", .handler = do_reload},     {"advance", .handler = do_advance},
    {"about", .handler = do_about},       {"past", .handler = do_past},
    {"past-row", .handler = do_past_row}, {0},
};

bool run_verb(const struct control_parts *parts, const json_t *request, struct reply *reply,
              struct error *error)
{
    const char *name = json_text(request, "verb");
    const struct verb *verb = verbs;
    while (verb->name && strcmp(verb->name, name) != 0)
        verb++;
    if (!verb->name)
        return fail_unknown(error, "verb", name, &verbs->name, sizeof *verbs);
    if (verb->handler)
        return verb->handler(parts, request, reply, error);
    buffer_printf(&reply->result, "[");
    verb->list(&reply->listing, &parts->sources);
    reply->ending = "]";
    return true;
}
