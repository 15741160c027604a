/*
 * Which eNB has each cell, and whether its radio works. A fault is no wider than its cause: this file alone
 * tells the table of one, and it does so cell by cell.
 */
#include "clients.h"

#include "codec/rrc/rrc.h"

#include <inttypes.h>
#include <stdlib.h>

#define PROBE_AFTER_MS 3000          /* on top of two SI periods */
#define PROBE_SEQ ((int64_t)1 << 44) /* and below it the cell, and 16 bits that count */
#define PROBE_OVERHEAD 16            /* octets of an SI message that are not text */

struct claim *claim_add(struct radio *radio, uint32_t cell)
{
    if (!claim_of(radio, cell) && buffer_reserve(&radio->claims, sizeof(struct claim)) &&
        keymap_put(&radio->claim_places, cell, (uint32_t)CLAIM_COUNT(radio)))
        buffer_append(&radio->claims, &(struct claim){cell, .failing_since = NEVER, .probe_at = NEVER},
                      sizeof(struct claim));
    return claim_of(radio, cell);
}

void claim_apply(struct radio *radio, const struct claim *claim)
{
    const struct enb *enb = claim->enb;
    msec now = clock_host(radio->clock);
    bool lacks_enb = enb ? enb->ticks.fault != CLOCK_SOUND : table_settings(radio->table)->attached;
    bool has_failed = claim->reported_down || claim->probe_at != NEVER;
    table_set_air(radio->table, claim->cell, enb && !lacks_enb ? enb->ticks.air : NULL, now);
    table_set_faults(radio->table, claim->cell,
                     (lacks_enb ? FAULT_NO_ENB : 0) | (has_failed ? FAULT_RADIO : 0),
                     FAULT_NO_ENB | FAULT_RADIO, now);
}

void claims_apply(struct radio *radio, const struct enb *enb)
{
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++)
        if (FIRST_CLAIM(radio)[i].enb == enb)
            claim_apply(radio, &FIRST_CLAIM(radio)[i]);
}

void enb_remove(struct radio *radio, struct enb *enb, const char *why)
{
    if (radio->the_clock == enb) {
        radio->the_clock = NULL;
        clock_set_ticked(radio->clock, false);
    }
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++) {
        struct claim *claim = &FIRST_CLAIM(radio)[i];
        if (claim->enb != enb)
            continue;
        *claim = (struct claim){claim->cell, NULL, clock_host(radio->clock), .failing_since = NEVER,
                                .probe_at = NEVER};
        claim_apply(radio, claim);
    }
    radio->check_claims_at = 0;
    line_drop(enb->client, why);
    enb->client->data = NULL;
    table_remove_air(enb->ticks.air);
    LIST_REMOVE(enb, link);
    buffer_free(&enb->cells);
    free(enb);
}

static void tx_clear(const struct radio *radio, const struct claim *claim)
{
    line_send(claim->enb->client,
              json_pack("{ss sI si si}", "type", "clear", "time_ms", (json_int_t)clock_shown(radio->clock),
                        "cell", claim->cell, "sib", 12));
}

/*
 * Only the air can show that a cell works again. So it is handed a segment that no phone can use: one from
 * the middle of a message that has no other, under a reserved identifier (TS 23.041 9.4.1.2.2), never paged.
 */
static void tx_probe(struct radio *radio, const struct claim *claim, const struct cell *cell)
{
    static const uint8_t zeros[MAX_SI_BITS / 8];
    struct bytes body = {zeros, cell->spec.timing.si_size_bits / 8 - PROBE_OVERHEAD};
    struct buffer pdu = {0};
    struct buffer *out = &claim->enb->client->out;
    tx_clear(radio, claim);
    if (rrc_encode_sib(&(struct rrc_segment){{{UINT16_MAX, 0}, SIB12, .body = body}, .number = 1}, &pdu)) {
        buffer_printf(out,
                      "{\"type\":\"si\",\"seq\":%" PRId64 ",\"time_ms\":%" PRId64 ",\"cell\":%u,\"sib\":12,"
                      "\"message_id\":65535,\"serial\":0,\"segment\":1,\"segments\":3,\"extra\":true,"
                      "\"probe\":true,\"pdu\":\"",
                      PROBE_SEQ | (int64_t)claim->cell << 16 | (uint16_t)radio->probes++,
                      clock_shown(radio->clock), claim->cell);
        buffer_append_hex(out, buffer_bytes(&pdu));
        buffer_printf(out, "\"}\n");
        line_queued(claim->enb->client);
    }
    buffer_free(&pdu);
}

struct claim *claim_of_probe(const struct radio *radio, json_int_t seq)
{
    return seq >> 44 == 1 ? claim_of(radio, (uint32_t)(seq >> 16 & MAX_CELL_ID)) : NULL;
}

static void plan_probe(struct radio *radio, struct claim *claim)
{
    const struct cell *cell = table_cell(radio->table, claim->cell);
    claim->probe_at =
        clock_host(radio->clock) + PROBE_AFTER_MS + (cell ? 2 * (msec)cell->spec.timing.si_period_ms : 0);
    radio->check_claims_at = LESSER(radio->check_claims_at, claim->probe_at);
}

void claim_note_failure(struct radio *radio, struct claim *claim, const char *why)
{
    log_limited(&radio->log, LEVEL_WARNING, "radio: cell 0x%x %s; it is down until a trial segment goes out",
                claim->cell, why);
    plan_probe(radio, claim);
    claim_apply(radio, claim);
}

void claim_note_recovery(struct radio *radio, struct claim *claim)
{
    if (claim->probe_at != NEVER)
        tx_clear(radio, claim);
    claim->probe_at = claim->failing_since = NEVER;
    claim_apply(radio, claim);
}

/* With `cells: from-enb`, a cell goes a moment after its warnings have gone stale. */
static msec forget_at(const struct radio *radio, uint32_t cell)
{
    const struct air_settings *settings = table_settings(radio->table);
    const struct claim *claim = claim_of(radio, cell);
    if (!radio->served->config->cells.from_enb || !settings->attached || (claim && claim->enb))
        return NEVER;
    return (claim ? claim->unclaimed_at : 0) + SECONDS(settings->resume_within_s) + 2;
}

static void drop_idle_claims(struct radio *radio)
{
    struct buffer kept = {0};
    struct keymap places = {0};
    bool whole = true;
    for (size_t i = 0; whole && i < CLAIM_COUNT(radio); i++) {
        const struct claim *claim = &FIRST_CLAIM(radio)[i];
        if (claim->enb || table_cell(radio->table, claim->cell))
            whole = keymap_put(&places, claim->cell, (uint32_t)places.count) &&
                    buffer_append(&kept, claim, sizeof *claim);
    }
    if (whole) {
        SWAP(radio->claims, kept);
        SWAP(radio->claim_places, places);
    }
    buffer_free(&kept);
    keymap_free(&places);
}

static void forget_unclaimed(struct radio *radio, msec now)
{
    size_t forgotten = 0;
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        if (forget_at(radio, id) > now) {
            radio->check_claims_at = LESSER(radio->check_claims_at, forget_at(radio, id));
            continue;
        }
        served_forget(radio->served, id);
        forgotten++;
    }
    struct error error;
    if (!forgotten || !served_configure(radio->served, &radio->served->config->cells, now, &error))
        return;
    log_info("radio: no eNB has claimed %zu of the cells within radio.resume_within_s, so they go",
             forgotten);
    drop_idle_claims(radio);
}

void claims_check(struct radio *radio, msec now)
{
    radio->check_claims_at = NEVER;
    for (size_t i = 0; i < CLAIM_COUNT(radio); i++) {
        struct claim *claim = &FIRST_CLAIM(radio)[i];
        const struct cell *cell = claim->probe_at <= now ? table_cell(radio->table, claim->cell) : NULL;
        if (cell && !claim->reported_down && claim->enb->ticks.fault == CLOCK_SOUND)
            tx_probe(radio, claim, cell);
        if (claim->probe_at <= now)
            plan_probe(radio, claim);
        radio->check_claims_at = LESSER(radio->check_claims_at, claim->probe_at);
    }
    forget_unclaimed(radio, now);
}
