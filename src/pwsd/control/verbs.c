/* This file carries out the verbs of the control socket, which docs/control.md describes. */
#include "verbs.h"

#include <limits.h>
#include <string.h>
#include <unistd.h>

#define LONGEST_ADVANCE_MS SECONDS(10LL * 366 * 86400)

#define LAST_WALL_MS 253402300799999 /* the end of the year 9999 */
#define MOST_LAST 10000              /* the largest `last` that the verb `record` accepts */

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
    store_note_request(parts->store);
    reply->number = store_ticket(parts->store);
    return true;
}

static bool do_record(const struct control_parts *parts, const json_t *request, struct reply *reply,
                      struct error *error)
{
    struct filter filter = {.kind = ABSENT};
    const struct {
        const char *name;
        int64_t *number, least, most;
    } numbers[] = {
        {"since_ms", &filter.since, 0, LAST_WALL_MS},
        {"until_ms", &filter.until, 0, LAST_WALL_MS},
        {"message_id", &filter.message_id, 0, UINT16_MAX},
        {"cell", &filter.cell, 0, MAX_CELL_ID},
        {"last", &filter.last, 1, MOST_LAST},
    };
    for (size_t i = 0; i < ARRAY_LEN(numbers); i++) {
        int64_t number = *numbers[i].number = json_whole(request, numbers[i].name);
        if (json_object_get(request, numbers[i].name) &&
            (number < numbers[i].least || number > numbers[i].most))
            return fail(error, "give %s as a whole number from %lld to %lld", numbers[i].name,
                        (long long)numbers[i].least, (long long)numbers[i].most);
    }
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
    json_append(&reply->result,
                json_pack("{ss ss ss? sb sb sb so}", "version", PWSD_VERSION, "enb",
                          enb_label(&config->enb.id).text, "name", config->enb.name, "simulated",
                          !config->radio.air.attached, "keeps_state", parts->store != NULL, "manual_clock",
                          parts->manual_clock != NULL, "radio_socket", json_safe_string(path)));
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

/* A verb has either `list`, if it takes no arguments and its result is just a listing, or a `handler`. */
static const struct verb {
    const char *name;
    void (*list)(struct listing *listing, const struct sources *sources);
    verb_handler *handler;
} verbs[] = {
    {"warnings", .list = list_warnings}, {"cells", .list = list_cells},
    {"peers", .handler = do_peers},      {"history", .list = list_history},
    {"record", .handler = do_record},    {"stats", .handler = do_stats},
    {"status", .handler = do_status},    {"watch", .handler = do_watch},
    {"cell", .handler = do_cell},        {"kill", .handler = do_kill},
    {"reload", .handler = do_reload},    {"advance", .handler = do_advance},
    {"about", .handler = do_about},      {0},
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
