/* What we tell the daemon: our cells, what became of its segments, and the time. */
#include "radio.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define MOST_TICKS_AT_ONCE 64
/* Of the other cells' air. That is sooner than the daemon would miss a confirmation. */
#define STOPPED_AFTER_MS 2500

/* A line goes in whole or not at all, so what finds no room is tried again in a later turn. */
static bool __attribute__((format(printf, 2, 3))) put(struct link *link, const char *format, ...)
{
    size_t room = link->out_size - link->out_used;
    va_list args;
    va_start(args, format);
    int length = vsnprintf(link->out + link->out_used, room, format, args);
    va_end(args);
    if (length < 0 || (size_t)length >= room)
        return false;
    link->out_used += (size_t)length;
    return true;
}

static bool put_failed(struct link *link, int64_t seq, const char *reason)
{
    return put(link, "{\"type\":\"failed\",\"seq\":%" PRId64 ",\"reason\":\"%s\"}\n", seq, reason);
}

/* With no room the daemon is not reading, and will find the segment unconfirmed. */
void pwsi_transmit_failed(struct link *link, int64_t seq, const char *reason)
{
    if (seq != LINE_ABSENT)
        put_failed(link, seq, reason);
}

static void put_statement(struct link *link, const struct radio_cell *cell, const char *comma)
{
    put(link, "%s{\"cell\":%u,\"plmns\":[", comma, cell->own.cell);
    for (unsigned i = 0; i < cell->own.plmn_count; i++)
        put(link, "%s\"%s\"", i ? "," : "", cell->own.plmns[i]);
    put(link, "],\"tac\":%u,\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u}", cell->own.tac,
        cell->config.si_period_ms, cell->config.si_size_bits, cell->config.paging_cycle_ms);
}

static void put_cells(struct pws_radio *radio, bool as_statements)
{
    const char *comma = "";
    put(&radio->link, ",\"%s\":[", as_statements ? "radio" : "cells");
    for (const struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        if (!cell->stated)
            continue;
        if (as_statements)
            put_statement(&radio->link, cell, comma);
        else
            put(&radio->link, "%s%u", comma, cell->own.cell);
        comma = ",";
    }
    put(&radio->link, "]");
}

static bool has_sent_a_frame(const struct pws_radio *radio)
{
    bool any = radio->link.stated;
    for (size_t i = 0; !any && i < radio->count; i++)
        any = radio->cells[i].air_ms >= FRAME_MS;
    return any;
}

/*
 * A cell is claimed once it transmits. The first hello waits for a frame, so that cells which begin
 * together are claimed together. An empty buffer has room for all of them.
 */
static void tx_hello(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    size_t stated = 0;
    if (link->out_used || !has_sent_a_frame(radio))
        return;
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++)
        stated += cell->stated |= cell->running && !cell->down;
    if (stated == link->stated)
        return;
    link->stated = stated;
    put(link, "{\"type\":\"hello\",\"version\":1,\"role\":\"enb\",\"clock\":%s",
        radio->options.flags & PWS_NOT_THE_CLOCK ? "false" : "true");
    put_cells(radio, false);
    if (!(radio->options.flags & PWS_STATE_NOTHING))
        put_cells(radio, true);
    put(link, "}\n");
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++)
        cell->told_down &=
            cell->running && !cell->down; /* one that was refused before has yet to be told of */
}

static bool put_outcome(struct link *link, const struct segment *segment)
{
    if (segment->outcome == SEGMENT_SENT)
        return put(link, "{\"type\":\"sent\",\"seq\":%" PRId64 "}\n", segment->seq);
    return segment->outcome == SEGMENT_DROPPED || put_failed(link, segment->seq, "no grant");
}

static void tx_outcomes(struct link *link, struct warning_sib *sib)
{
    for (unsigned done = sib->done; sib->reported != done; sib->reported++) {
        bool ours = sib->reported - sib->first_of_connection <= INT32_MAX;
        if (ours && !put_outcome(link, &sib->ring[sib->reported % RING_SIZE]))
            return;
        if (ours)
            sib->first_of_connection = sib->reported; /* so that it never falls a whole wrap behind */
    }
}

/*
 * The link's time is that of the cell that is furthest on, so no cell's depends on another's. A cell that
 * starts late, or starts again, joins it where it is.
 */
static void follow_air(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    uint64_t before = link->air_ms;
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        uint32_t passed = cell->air_ms - cell->seen_ms;
        if (!passed)
            continue;
        cell->seen_ms += passed;
        if (!cell->running || cell->position + STOPPED_AFTER_MS < before)
            cell->position = before;
        cell->position += passed;
        cell->moved_at = UINT64_MAX;
        link->air_ms = cell->position > link->air_ms ? cell->position : link->air_ms;
    }
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        cell->running |= cell->moved_at == UINT64_MAX;
        cell->moved_at = cell->moved_at == UINT64_MAX ? link->air_ms : cell->moved_at;
        cell->running &= before < cell->moved_at + STOPPED_AFTER_MS;
    }
}

/* After a long gap, one tick tells of all the time, so that the daemon sends no burst. */
static void tx_ticks(struct link *link)
{
    uint64_t passed = link->air_ms - link->tick_ms;
    uint64_t step = passed > MOST_TICKS_AT_ONCE * FRAME_MS ? passed - passed % FRAME_MS : FRAME_MS;
    while (link->tick_ms + step <= link->air_ms &&
           put(link, "{\"type\":\"tick\",\"air_ms\":%" PRIu64 "}\n", link->tick_ms + step))
        link->tick_ms += step;
}

void pwsi_transmit(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    follow_air(radio); /* first, so that no tick overtakes a confirmation */
    tx_hello(radio);
    bool ticks = link->stated && !(radio->options.flags & PWS_NOT_THE_CLOCK);
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        bool down = cell->down || !cell->running;
        for (unsigned i = 0; i < WARNING_SIBS; i++)
            tx_outcomes(link, &cell->sibs[i]);
        if (cell->stated && down != cell->told_down &&
            put(link, "{\"type\":\"cell\",\"cell\":%u,\"up\":%s}\n", cell->own.cell, down ? "false" : "true"))
            cell->told_down = down;
    }
    if (ticks)
        tx_ticks(link);
    else
        link->tick_ms = link->air_ms;
}
