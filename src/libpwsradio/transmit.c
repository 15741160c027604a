/* This file writes the library's lines to pwsd: the hello, reports on segments and cells, and ticks. */
#include "radio.h"

#include <inttypes.h>
#include <stdarg.h>
#include <stdio.h>

#define MOST_TICKS_AT_ONCE 64
/*
 * A cell counts as stopped once the eNB's other cells have transmitted for this long without it. The time is
 * under 3 s, so that the library reports the cell as down before pwsd times out waiting for a segment's
 * `sent` line.
 */
#define STOPPED_AFTER_MS 2500

bool pwsi_put(struct link *link, const char *format, ...)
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
    return pwsi_put(link, "{\"type\":\"failed\",\"seq\":%" PRId64 ",\"reason\":\"%s\"}\n", seq, reason);
}

void pwsi_transmit_failed(struct link *link, int64_t seq, const char *reason)
{
    if (seq != LINE_ABSENT)
        put_failed(link, seq, reason);
}

static void put_statement(struct link *link, const struct radio_cell *cell, const char *comma)
{
    pwsi_put(link, "%s{\"cell\":%u,\"plmns\":[", comma, cell->own.cell);
    for (unsigned i = 0; i < cell->own.plmn_count; i++)
        pwsi_put(link, "%s\"%s\"", i ? "," : "", cell->own.plmns[i]);
    pwsi_put(link, "],\"tac\":%u,\"si_period_ms\":%u,\"si_size_bits\":%u,\"paging_cycle_ms\":%u}",
             cell->own.tac, cell->config.si_period_ms, cell->config.si_size_bits,
             cell->config.paging_cycle_ms);
}

static void put_cells(struct pws_radio *radio, bool as_statements)
{
    const char *comma = "";
    pwsi_put(&radio->link, ",\"%s\":[", as_statements ? "radio" : "cells");
    for (const struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        if (!cell->stated)
            continue;
        if (as_statements)
            put_statement(&radio->link, cell, comma);
        else
            pwsi_put(&radio->link, "%s%u", comma, cell->own.cell);
        comma = ",";
    }
    pwsi_put(&radio->link, "]");
}

static bool has_sent_a_frame(const struct pws_radio *radio)
{
    bool any = radio->link.stated;
    for (size_t i = 0; !any && i < radio->count; i++)
        any = radio->cells[i].air_ms >= FRAME_MS;
    return any;
}

/*
 * Sends a `hello` line, which asks pwsd for the eNB's cells, whenever more cells have started to transmit.
 * The first hello waits for one radio frame, so that cells which start together are in the same line. A hello
 * is written only to an empty buffer, which always has room for it.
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
    pwsi_put(link, "{\"type\":\"hello\",\"version\":1,\"role\":\"enb\",\"clock\":%s",
             radio->options.flags & PWS_NOT_THE_CLOCK ? "false" : "true");
    put_cells(radio, false);
    if (!(radio->options.flags & PWS_STATE_NOTHING))
        put_cells(radio, true);
    pwsi_put(link, "}\n");
    /*
     * Make pwsi_transmit send the `cell` line again for each cell that is down. pwsd ignored the earlier line
     * if it had refused that cell to this eNB, and this hello may now obtain the cell.
     */
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++)
        cell->told_down &= cell->running && !cell->down;
}

static bool put_outcome(struct link *link, const struct segment *segment)
{
    if (segment->outcome == SEGMENT_SENT)
        return pwsi_put(link, "{\"type\":\"sent\",\"seq\":%" PRId64 "}\n", segment->seq);
    return segment->outcome == SEGMENT_DROPPED || put_failed(link, segment->seq, "no grant");
}

static void tx_outcomes(struct link *link, struct warning_sib *sib)
{
    for (unsigned done = sib->done; sib->reported != done; sib->reported++) {
        bool ours = sib->reported - sib->first_of_connection <= INT32_MAX;
        if (ours && !put_outcome(link, &sib->ring[sib->reported % RING_SIZE]))
            return;
        /*
         * Keep first_of_connection close to `reported`, so that the comparison above stays right when the
         * counters wrap.
         */
        if (ours)
            sib->first_of_connection = sib->reported;
    }
}

/*
 * Advances link.air_ms, the eNB's time as it is reported to pwsd, and updates which cells are running. Each
 * cell counts the subframes that the eNB has asked for. link.air_ms follows the cell that is furthest ahead,
 * so that one stopped cell does not stop the clock for the others. A cell that starts late, or starts again,
 * is counted from the current link.air_ms. Between the two loops, a `moved_at` of UINT64_MAX marks the cells
 * that have advanced.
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

/*
 * Sends a `tick` line, which gives pwsd the eNB's time, for each radio frame that has passed. After a long
 * gap it sends a single tick for the whole gap, so that pwsd does not answer with a burst of segments.
 */
static void tx_ticks(struct link *link)
{
    uint64_t passed = link->air_ms - link->tick_ms;
    uint64_t step = passed > MOST_TICKS_AT_ONCE * FRAME_MS ? passed - passed % FRAME_MS : FRAME_MS;
    while (link->tick_ms + step <= link->air_ms &&
           pwsi_put(link, "{\"type\":\"tick\",\"air_ms\":%" PRIu64 "}\n", link->tick_ms + step))
        link->tick_ms += step;
}

void pwsi_transmit(struct pws_radio *radio)
{
    struct link *link = &radio->link;
    /*
     * Read the cells' time before their segments' outcomes. A `tick` line, which gives pwsd the eNB's time,
     * then never reaches pwsd ahead of the `sent` or `failed` line for a segment that finished before that
     * time.
     */
    follow_air(radio);
    tx_hello(radio);
    bool ticks = link->stated && !(radio->options.flags & PWS_NOT_THE_CLOCK);
    for (struct radio_cell *cell = radio->cells; cell < radio->cells + radio->count; cell++) {
        bool down = cell->down || !cell->running;
        for (unsigned i = 0; i < WARNING_SIBS; i++)
            tx_outcomes(link, &cell->sibs[i]);
        if (cell->stated && down != cell->told_down &&
            pwsi_put(link, "{\"type\":\"cell\",\"cell\":%u,\"up\":%s}\n", cell->own.cell,
                     down ? "false" : "true"))
            cell->told_down = down;
    }
    if (ticks)
        tx_ticks(link);
    else
        link->tick_ms = link->air_ms;
}
