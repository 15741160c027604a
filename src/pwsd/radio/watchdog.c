/* Whether an eNB is keeping time: its ticks, and the wait for its confirmations. */
#include "clients.h"

#define QUIET_AFTER_MS 3000
#define OWN_STALL_MS 500
#define LONGEST_TICK_MS SECONDS(3600)

void set_faults_of_enb(struct radio *radio, unsigned role, uint32_t set, uint32_t clear)
{
    table_set_host_lead(radio->table, clock_lead(radio->clock));
    for (size_t i = 0; i < table_cell_count(radio->table); i++) {
        uint32_t id = cell_id(table_cell_at(radio->table, i));
        if (owns(radio, role, id))
            table_set_faults(radio->table, id, set, clear, clock_now(radio->clock));
    }
}

bool ticker_begin(struct radio *radio, unsigned role)
{
    if (radio->ticker.role)
        return radio->ticker.role == role;
    radio->ticker = (struct ticker){.role = role, .heard_at = clock_host(radio->clock)};
    clock_set_ticked(radio->clock, true);
    return true;
}

void ticker_end(struct radio *radio, unsigned role)
{
    if (radio->ticker.role != role)
        return;
    radio->ticker = (struct ticker){0};
    clock_set_ticked(radio->clock, false);
    table_set_host_lead(radio->table, clock_lead(radio->clock));
}

/* Only the distance between two ticks counts, so the first moves nothing, and nor does one that cannot be. */
void rx_tick(struct radio *radio, struct line_client *client, const json_t *line)
{
    struct ticker *ticker = &radio->ticker;
    json_int_t air_ms = json_whole(line, "air_ms");
    if (air_ms < 0 || client->identity < FIRST_ENB) {
        line_send_error(client, "tick is for an eNB, and needs \"air_ms\", a whole number");
        return;
    }
    if (client->identity != ticker->role)
        return;
    if (ticker->quiet) {
        ticker->quiet = false;
        clock_set_ticked(radio->clock, true);
        log_limited(&radio->log, LEVEL_INFO, "radio: the eNB ticks again");
        set_faults_of_enb(radio, ticker->role, 0, FAULT_NO_ENB);
    } else if (ticker->has_ticked && air_ms > ticker->air_ms && air_ms - ticker->air_ms <= LONGEST_TICK_MS) {
        radio->clock->air += air_ms - ticker->air_ms;
    }
    ticker->has_ticked = true;
    ticker->air_ms = air_ms;
    ticker->heard_at = clock_host(radio->clock);
    table_set_host_lead(radio->table, clock_lead(radio->clock));
    if (table_deadline(radio->table) <= radio->clock->air)
        table_advance(radio->table, radio->clock->air);
}

static msec quiet_at(const struct radio *radio)
{
    return radio->clock->ticked ? radio->ticker.heard_at + QUIET_AFTER_MS : NEVER;
}

/* Both clocks must agree: the air may be slow, and after a stall of ours its ticks come all at once. */
static msec overdue_at(const struct radio *radio)
{
    struct overdue overdue = table_overdue(radio->table);
    msec air = clock_host_at(radio->clock, overdue.air);
    return GREATER(air, overdue.host);
}

msec radio_deadline(const struct radio *radio)
{
    msec quiet = quiet_at(radio);
    msec overdue = overdue_at(radio);
    return GREATER(LESSER(quiet, overdue), radio->excused_until);
}

static void on_quiet(struct radio *radio)
{
    radio->ticker.quiet = true;
    clock_set_ticked(radio->clock, false);
    log_limited(&radio->log, LEVEL_WARNING,
                "radio: the eNB has not ticked for %d s; its cells are down until it does",
                QUIET_AFTER_MS / 1000);
    set_faults_of_enb(radio, radio->ticker.role, FAULT_NO_ENB, 0);
}

static void drop_silent_enb(struct radio *radio, uint32_t cell)
{
    struct line_client *client;
    LIST_FOREACH (client, &radio->server.clients, link)
        if (owns(radio, client->identity, cell))
            line_drop(client, "it stopped confirming segments");
    table_set_faults(radio->table, cell, FAULT_NO_ENB, 0, clock_now(radio->clock));
}

/* No eNB is blamed before what it sent has been read, nor for a time in which the whole host may have stood.
 */
void radio_watch_enbs(struct radio *radio)
{
    msec now = clock_host(radio->clock);
    if (radio_deadline(radio) > now)
        return;
    line_server_read(&radio->server);
    if (radio_deadline(radio) < now - OWN_STALL_MS)
        radio->excused_until = now + QUIET_AFTER_MS;
    if (radio->excused_until > now)
        return;
    if (quiet_at(radio) <= now)
        on_quiet(radio);
    now = clock_host(radio->clock);
    while (overdue_at(radio) <= now && table_overdue(radio->table).cell)
        drop_silent_enb(radio, cell_id(table_overdue(radio->table).cell));
}
