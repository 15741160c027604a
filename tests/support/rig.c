/* This file runs a whole daemon inside a test's process, with an SCTP backend that passes PDUs in memory. */
#include "rig.h"

#include "io/os/loop.h"
#include "io/sctp/backend.h"

#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LARGEST_ANSWER (64 * KIB)

/* A transport with one association, whose peer is the test. */
struct memory_transport {
    struct transport base;
    struct assoc assoc;
    accept_handler *accept; /* the daemon's handler for a new association, and its context */
    void *context;
    struct bytes arriving; /* the rest of the PDU that rig_deliver is delivering */
    bool closing;          /* the daemon has shut the association down */
    size_t answer_size;
    uint8_t answer[LARGEST_ANSWER]; /* the last PDU that the daemon sent, truncated if it is larger */
};

static struct memory_transport *transport_of(struct assoc *assoc)
{
    return CONTAINER_OF(assoc, struct memory_transport, assoc);
}

static bool memory_listen(struct transport *base, const struct endpoint *local, accept_handler *accept,
                          void *context, struct error *error)
{
    struct memory_transport *transport = (struct memory_transport *)base;
    transport->accept = accept;
    transport->context = context;
    return true;
}

static enum io_result memory_receive(struct assoc *assoc, uint8_t *room, size_t size, struct piece *piece)
{
    struct bytes *rest = &transport_of(assoc)->arriving;
    if (!rest->size)
        return transport_of(assoc)->closing ? IO_END : IO_AGAIN;
    *piece = (struct piece){.size = LESSER(size, rest->size), .last = rest->size <= size};
    memcpy(room, rest->data, piece->size);
    *rest = (struct bytes){rest->data + piece->size, rest->size - piece->size};
    return IO_DONE;
}

static enum io_result memory_send(struct assoc *assoc, const struct sctp_message *message)
{
    struct memory_transport *transport = transport_of(assoc);
    transport->answer_size = LESSER(message->bytes.size, LARGEST_ANSWER);
    memcpy(transport->answer, message->bytes.data, transport->answer_size);
    return IO_DONE;
}

static void memory_watch(struct assoc *assoc, bool reading, bool writing)
{
}

static size_t memory_unacknowledged(struct assoc *assoc)
{
    return 0;
}

static void memory_close(struct assoc *assoc)
{
    transport_of(assoc)->closing = true;
}

static void memory_destroy(struct transport *transport)
{
    free(transport);
}

static const struct backend backend = {
    .kind = TRANSPORT_KERNEL,
    .listen = memory_listen,
    .receive = memory_receive,
    .send = memory_send,
    .watch = memory_watch,
    .shutdown = memory_close,
    .unacknowledged = memory_unacknowledged,
    .release = memory_close,
    .destroy = memory_destroy,
};

static struct config *make_config(const struct rig *rig, unsigned cells, const char *radio, const char *more)
{
    char text[2048];
    struct error error;
    int used = snprintf(text, sizeof text,
                        "enb: {plmn: 001-01, id: 0x19b}\nlog: {level: error}\n"
                        "s1: {listen: {s1_setup: true}, extensions: [counter-status, status-reports]}\n"
                        "radio: {%s, max_warnings_per_cell: 8}\ncontrol: {socket: %s/control}\n%s\ncells:\n",
                        radio, rig->folder, more);
    for (unsigned i = 0; i < cells; i++)
        used += snprintf(text + used, sizeof text - (size_t)used,
                         "  - {id: %u, tac: %u, emergency_areas: [7, %u]}\n", RIG_CELL + i, 1 + i / 2, 8 + i);
    return config_parse("rig", (struct bytes){(const uint8_t *)text, (size_t)used}, &error);
}

struct config *rig_config(const struct rig *rig, unsigned cells, const char *more)
{
    return make_config(rig, cells, "enb: simulated", more);
}

/*
 * Starts the daemon, and connects the MME. `attached` holds more keys for the configuration's `radio`
 * section, if the test plays the eNB. If it is NULL, the daemon simulates the eNB.
 */
static void start(struct rig *rig, bool with_state, const char *attached)
{
    char radio[128] = "enb: simulated";
    static struct ev_loop *loop;
    struct error error;
    char state[64] = "";
    if (!loop)
        loop = loop_create();
    *rig = (struct rig){.transport = calloc(1, sizeof *rig->transport), .folder = "/tmp/pwsd-rig.XXXXXX"};
    if (!loop || !rig->transport || !mkdtemp(rig->folder))
        abort();
    if (with_state)
        snprintf(state, sizeof state, "state: {path: %s/db}", rig->folder);
    log_set_level(0);
    rig->transport->base = (struct transport){.backend = &backend, .loop = loop};
    if (attached)
        snprintf(radio, sizeof radio, "socket: %s/radio, %s", rig->folder, attached);
    struct config *config = make_config(rig, 3, radio, state);
    if (!config)
        abort();
    rig->daemon =
        daemon_create(loop, config, &(struct daemon_options){"", true, &rig->transport->base}, &error);
    if (!rig->daemon)
        abort();
    assoc_init(&rig->transport->assoc, &rig->transport->base, config->s1.listen.endpoint.addresses);
    assoc_accepted(&rig->transport->assoc, 2, rig->transport->accept, rig->transport->context);
}

void rig_start(struct rig *rig, bool with_state)
{
    start(rig, with_state, NULL);
}

void rig_start_attached(struct rig *rig, const char *radio_keys)
{
    start(rig, false, radio_keys);
}

void rig_stop(struct rig *rig)
{
    static const char *const files[] = {"db", "db.lock", "db-wal", "db-shm", "db.record"};
    daemon_destroy(rig->daemon);
    for (size_t i = 0; i < ARRAY_LEN(files); i++) {
        char path[64];
        snprintf(path, sizeof path, "%s/%s", rig->folder, files[i]);
        unlink(path);
    }
    rmdir(rig->folder);
}

/* The test daemon that rig_reuse has started. It is stopped when the process exits. */
static struct rig *reused;

static void stop_reused(void)
{
    rig_stop(reused);
}

void rig_reuse(struct rig *rig)
{
    struct answer answer;
    if (!reused) {
        reused = rig;
        rig_start(rig, false);
        atexit(stop_reused);
    } else if (!assoc_is_up(&rig->transport->assoc) || rig->daemon->clock.manual_now > SECONDS(86400)) {
        rig_stop(rig);
        rig_start(rig, false);
    }
    msec now = rig->daemon->clock.manual_now;
    table_kill(rig->daemon->table, NULL, &(struct area){0}, END_OPERATOR, now, &answer);
    for (uint32_t cell = RIG_CELL; cell < RIG_CELL + 3; cell++)
        table_set_faults(rig->daemon->table, cell, 0, FAULT_OPERATOR, now);
    daemon_loop_flush(rig->daemon);
}

static bool is_on_disk(void *context)
{
    const struct daemon *daemon = context;
    return store_committed(daemon->store) >= store_ticket(daemon->store);
}

void rig_deliver(struct rig *rig, struct bytes pdu)
{
    rig->transport->answer_size = 0;
    rig->transport->arriving = pdu;
    do
        assoc_service(&rig->transport->assoc);
    while (rig->transport->arriving.size && !rig->transport->assoc.paused &&
           assoc_is_up(&rig->transport->assoc));
    rig->transport->arriving.size = 0;
    daemon_loop_flush(rig->daemon);
    if (rig->daemon->store && !loop_until(rig->daemon->loop, 30, is_on_disk, rig->daemon))
        abort();
    daemon_loop_flush(rig->daemon);
}

struct bytes rig_answer(const struct rig *rig)
{
    return (struct bytes){rig->transport->answer, rig->transport->answer_size};
}

void rig_advance(struct rig *rig, msec by)
{
    struct daemon *daemon = rig->daemon;
    for (msec target = daemon->clock.manual_now + by; daemon->clock.manual_now < target;
         daemon_loop_flush(daemon))
        daemon->clock.manual_now = LESSER(daemon_loop_deadline(daemon), target);
}
