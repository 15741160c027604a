/* This file acts on the lines from pwsd. It checks every value before pws_radio_subframe can see it. */
#include "radio.h"

#include <stdlib.h>
#include <string.h>

#define MAX_COMPLAINTS 20       /* log lines that pwsd's lines can cause on one connection */
#define LONGEST_PAGING_MS 10240 /* a longer `duration_ms` in a `page` line is reduced to this */

static void complain(struct pws_radio *radio, const char *what, const char *detail)
{
    if (radio->link.complaints++ < MAX_COMPLAINTS)
        pwsi_log(&radio->options, PWS_LOG_WARNING, "%s%s", what, detail);
}

static int compare_identity(const void *identity, const void *cell)
{
    int64_t left = *(const int64_t *)identity;
    int64_t right = (*(struct radio_cell *const *)cell)->own.cell;
    return (left > right) - (left < right);
}

static void set_paging(struct radio_cell *cell, struct warning_sib *sib, uint32_t time_ms,
                       uint32_t duration_ms)
{
    sib->page_time_ms = time_ms;
    sib->page_duration_ms = duration_ms;
    sib->pages++;
    cell->changes++;
}

void pwsi_clear(struct radio_cell *cell, struct warning_sib *sib)
{
    sib->cleared = sib->queued;
    sib->page_repeats = false;
    set_paging(cell, sib, 0, 0);
}

static void rx_si(struct pws_radio *radio, struct radio_cell *cell, struct warning_sib *sib,
                  const struct line *line)
{
    unsigned queued = sib->queued;
    size_t size = line->hex_length / 2;
    uint8_t pdu[LARGEST_SI];
    if (line->seq == LINE_ABSENT || !size || 8 * size > cell->config.si_size_bits ||
        !pwsi_line_pdu(line, pdu)) {
        pwsi_transmit_failed(&radio->link, line->seq, "not a message of the cell's SI size");
    } else if (queued - sib->reported == RING_SIZE) {
        pwsi_transmit_failed(&radio->link, line->seq, "the air is too far behind");
    } else {
        struct segment *segment = &sib->ring[queued % RING_SIZE];
        segment->seq = line->seq;
        segment->time_ms = (uint32_t)line->time_ms;
        segment->size = (uint16_t)size;
        memcpy(segment->pdu, pdu, size);
        sib->queued = queued + 1;
    }
}

static void rx_for_cell(struct pws_radio *radio, const struct line *line)
{
    struct radio_cell **found =
        bsearch(&line->cell, radio->by_identity, radio->count, sizeof(struct radio_cell *), compare_identity);
    bool is_page = !strcmp(line->type, "page");
    /*
     * pwsd 0.1.0 has no "sib" in its `page` lines. Such a line is for the SIB that the cell's previous line
     * named.
     */
    int64_t index = found && is_page && line->sib == LINE_ABSENT ? (*found)->last_sib : line->sib - 10;
    if (!found || index < 0 || index >= WARNING_SIBS) {
        complain(radio, "pwsd named a cell or a SIB that we do not have, in a line of type ", line->type);
        return;
    }
    struct radio_cell *cell = *found;
    struct warning_sib *sib = &cell->sibs[index];
    cell->last_sib = (unsigned)index;
    if (is_page)
        sib->page_repeats = line->repeat > 0;
    if (!strcmp(line->type, "si"))
        rx_si(radio, cell, sib, line);
    else if (!is_page)
        pwsi_clear(cell, sib);
    else if (sib->queued != sib->cleared && line->duration_ms > 0)
        set_paging(cell, sib, (uint32_t)line->time_ms,
                   line->duration_ms < LONGEST_PAGING_MS ? (uint32_t)line->duration_ms : LONGEST_PAGING_MS);
}

static void rx_hello(struct pws_radio *radio, const struct line *line)
{
    int granted = line->cell_count < 0 || line->cell_count > PWS_MAX_CELLS ? 0 : (int)line->cell_count;
    if (atomic_exchange(&radio->granted, granted) != granted && radio->link.complaints++ < MAX_COMPLAINTS)
        pwsi_log(&radio->options, PWS_LOG_INFO, "pwsd has granted %d of %zu cells", granted, radio->count);
}

static void rx_s1(struct pws_radio *radio, const struct line *line)
{
    const char *fault = pwsi_s1_receive(&radio->s1, line);
    if (fault)
        complain(radio, fault, "");
}

void pwsi_receive(struct pws_radio *radio, const char *text, size_t length)
{
    struct line line;
    if (!pwsi_line_read(text, length, &line)) {
        complain(radio, "pwsd sent a line that is not a JSON object", "");
    } else if (!strcmp(line.type, "si") || !strcmp(line.type, "page") || !strcmp(line.type, "clear")) {
        rx_for_cell(radio, &line);
    } else if (!strcmp(line.type, "hello")) {
        /*
         * Note whether pwsd has s1.through_enb set before publishing the number of granted cells. Once the
         * eNB sees that number in pws_radio_granted, it can rely on pws_radio_s1_put to fail with ENOTSUP if
         * the setting is off.
         */
        rx_s1(radio, &line);
        rx_hello(radio, &line);
    } else if (!strncmp(line.type, "s1-", 3)) {
        rx_s1(radio, &line);
    } else if (!strcmp(line.type, "error")) {
        complain(radio, "pwsd says: ", line.error);
        /*
         * If pwsd refuses every cell, it sends this error and no hello, so record here that no cell is
         * granted.
         */
        if (radio->granted < 0 && strstr(line.error, "not granted"))
            radio->granted = 0;
    }
}
