/* This file gives each PDU of a capture its time on air, and passes the PDUs on in that order. */
#include "pdus.h"

#include "codec/rrc/sib1.h"
#include "io/os/clock.h"
#include "packets.h"

#include <stdlib.h>
#include <string.h>

/* srsue's PHY threads write their subframes out of order, by up to this much air time. */
#define REORDERED_MS 100

/* In a live capture a PDU is held for at most this much real time, so that alerts appear promptly. */
#define LONGEST_HOLD_MS 40

#define LONGEST_GAP_MS SECONDS(86400) /* a longer gap between two time stamps counts as this long */

struct held {
    struct captured captured; /* owns its PDU */
    msec read_at;             /* on the monotonic clock */
};

#define HELD(reader) BUFFER_ITEMS(&(reader)->held, struct held)
#define HELD_COUNT(reader) BUFFER_COUNT(&(reader)->held, struct held)

/*
 * Converts a subframe number, which wraps every 10.24 s, to a time in ms that does not wrap. `previous` is
 * that time for the PDU before. The distance between the two packets' time stamps gives how many whole cycles
 * have passed.
 */
static msec unwrap(msec subframe, msec previous, msec stamps_apart)
{
    msec apart = (subframe - previous % SUBFRAMES_PER_CYCLE + SUBFRAMES_PER_CYCLE + REORDERED_MS) %
                     SUBFRAMES_PER_CYCLE -
                 REORDERED_MS;
    msec cycles = GREATER(stamps_apart - apart + SUBFRAMES_PER_CYCLE / 2, 0) / SUBFRAMES_PER_CYCLE;
    return GREATER(previous + apart + cycles * SUBFRAMES_PER_CYCLE, subframe);
}

static void release_first(struct pdu_reader *reader)
{
    struct captured captured = HELD(reader)->captured;
    buffer_drain(&reader->held, sizeof(struct held));
    reader->stopped = reader->stopped || !reader->take(reader->owner, &captured);
    free((void *)captured.pdu.data);
}

/*
 * Orders PDUs by time on air. Within one subframe, system information comes before paging, because a phone
 * that is paged in a subframe cannot read the SIB1 of that same subframe.
 */
static bool comes_before(const struct captured *a, const struct captured *b)
{
    return a->air_ms != b->air_ms ? a->air_ms < b->air_ms : a->paging < b->paging;
}

static bool hold(struct pdu_reader *reader, struct captured captured)
{
    uint8_t *copy = malloc(captured.pdu.size);
    if (!copy || !buffer_append(&reader->held, &(struct held){.read_at = 0}, sizeof(struct held))) {
        free(copy);
        return false;
    }
    captured.pdu.data = memcpy(copy, captured.pdu.data, captured.pdu.size);
    size_t at = HELD_COUNT(reader) - 1;
    for (; at && comes_before(&captured, &HELD(reader)[at - 1].captured); at--)
        HELD(reader)[at] = HELD(reader)[at - 1];
    HELD(reader)[at] = (struct held){captured, monotonic_ms()};
    return true;
}

void pdus_release_waiting(struct pdu_reader *reader)
{
    msec read_before = monotonic_ms() - LONGEST_HOLD_MS;
    size_t count = HELD_COUNT(reader);
    while (count && HELD(reader)[count - 1].read_at > read_before)
        count--;
    while (count--)
        release_first(reader);
}

static bool fail_cut(struct error *error)
{
    return fail(error, "the capture's snap length has cut packets short, so it cannot show what was sent; "
                       "capture again with -s 0");
}

static bool take_packet(void *context, const struct packet *packet, struct error *error)
{
    struct pdu_reader *reader = context;
    struct captured captured;
    enum framing framing = framing_read(packet->data, &captured);
    reader->packets++;
    reader->lte_packets += framing != NOT_LTE;
    reader->cut_packets += packet->is_cut;
    if (framing != BROADCAST_PDU)
        return true;
    if (packet->is_cut)
        return fail_cut(error);
    msec apart = LESSER(packet->stamp - reader->last_stamp, LONGEST_GAP_MS);
    if (reader->pdus++)
        captured.air_ms = captured.untimed ? reader->last_air_ms + GREATER(apart, 1)
                                           : unwrap(captured.air_ms, reader->last_air_ms, apart);
    reader->last_air_ms = captured.air_ms;
    reader->last_stamp = packet->stamp;
    if (!hold(reader, captured))
        return fail_no_memory(error);
    while (HELD_COUNT(reader) > PDUS_MAX_HELD ||
           HELD(reader)->captured.air_ms < captured.air_ms - REORDERED_MS)
        release_first(reader);
    return !reader->stopped;
}

bool pdus_read(struct pdu_reader *reader, FILE *file, struct error *error)
{
    bool read = packets_read(file, take_packet, reader, error) || reader->stopped;
    while (reader->held.size)
        release_first(reader);
    buffer_free(&reader->held);
    if (!read)
        return false;
    if (reader->cut_packets && !reader->pdus)
        return fail_cut(error);
    return reader->lte_packets || !reader->packets ||
           fail(error,
                "none of its %zu packets is MAC-LTE or GSMTAP; give a capture of srsue's MAC, or a phone's "
                "log",
                reader->packets);
}
