/*
 * This file tracks which MMEs still need an indication that a cell failed or restarted. Each MME of
 * s1.connect, and each MME behind an eNB, receives each indication once. A peer on s1.listen receives it if
 * the peer is ready at the time, or is the first MME to become ready. An indication counts as delivered once
 * the peer's SCTP has acknowledged it, or once the eNB has taken it.
 */
#include "node.h"

#include "io/os/loop.h"

#define DELIVERY_CHECK_S 0.05

/*
 * Merges two sets of cell_change bits, either of which may be KEYMAP_ABSENT. A new failure cancels an older
 * restart. A new restart keeps an older failure, which is then indicated first.
 */
static uint32_t combine(uint32_t older, uint32_t newer)
{
    if (older == KEYMAP_ABSENT || newer == KEYMAP_ABSENT)
        return older == KEYMAP_ABSENT ? newer : older;
    return newer == FAILED ? FAILED : older | newer;
}

static void put(struct s1 *s1, struct keymap *pending, uint64_t ecgi, uint32_t what)
{
    if (!keymap_put(pending, ecgi, what))
        log_limited(&s1->link_log, LEVEL_ERROR, "out of memory; an MME will not be told that cell 0x%x is %s",
                    key_number(ecgi), what & RESTARTED ? "up" : "down");
}

static void add(struct s1 *s1, struct keymap *pending, uint64_t ecgi, uint32_t newer)
{
    put(s1, pending, ecgi, combine(keymap_get(pending, ecgi), newer));
}

struct keymap *pending_of(struct peer *peer)
{
    if (peer->role == ROLE_THROUGH_ENB)
        return &peer->own_pending;
    return peer->connector ? &peer->connector->pending : &peer->s1->pending;
}

static void add_all(struct s1 *s1, struct keymap *to, const struct keymap *from)
{
    for (size_t i = 0; i < from->capacity; i++)
        if (from->slots[i].used)
            add(s1, to, from->slots[i].key, from->slots[i].value);
}

void pending_begin(struct peer *peer)
{
    add_all(peer->s1, &peer->own_pending, &peer->s1->all_changes);
}

void s1_note_cell(struct s1 *s1, uint64_t ecgi, bool up)
{
    enum cell_change change = up ? RESTARTED : FAILED;
    struct peer *peer;
    add(s1, &s1->pending, ecgi, change);
    for (size_t i = 0; i < s1->config->s1.connect.count; i++)
        add(s1, &s1->connectors[i].pending, ecgi, change);
    if (!s1->config->s1.through_enb)
        return;
    add(s1, &s1->all_changes, ecgi, change);
    LIST_FOREACH (peer, &s1->peers, link)
        if (peer->role == ROLE_THROUGH_ENB)
            add(s1, &peer->own_pending, ecgi, change);
}

static void on_delivery_check(struct ev_loop *loop, ev_timer *timer, int events)
{
    pending_check_delivery(CONTAINER_OF(timer, struct peer, delivery_check));
}

void pending_sent(struct peer *peer, const struct keymap *pending)
{
    add_all(peer->s1, &peer->unacknowledged, pending);
    peer->output->set_mark(peer);
    ev_timer_stop(peer->s1->loop, &peer->delivery_check);
    ev_timer_init(&peer->delivery_check, on_delivery_check, DELIVERY_CHECK_S, DELIVERY_CHECK_S);
    ev_timer_start(peer->s1->loop, &peer->delivery_check);
}

/*
 * Notes that a cell's PWS Restart Indication has been delivered. This starts the timer
 * radio.confirm_within_s, after which the cell's resumed warnings end unless the CBC has sent them again. The
 * timer does not start if the cell has failed or restarted again since, because another indication is then
 * due. If s1.connect or s1.through_enb is set, a peer on s1.listen does not start the timer either: that peer
 * is a simulator, with no CBC behind it.
 */
static void note_indicated(struct peer *peer, uint64_t ecgi)
{
    const struct s1_hooks *hooks = &peer->s1->hooks;
    const struct s1_config *config = &peer->s1->config->s1;
    bool leads_to_cbc = peer->role != ROLE_LISTEN || (!config->connect.count && !config->through_enb);
    if (leads_to_cbc && keymap_get(pending_of(peer), ecgi) == KEYMAP_ABSENT && !peer->s1->stopping)
        table_restart_indicated(hooks->served->table, key_number(ecgi), clock_host(hooks->clock));
}

void pending_check_delivery(struct peer *peer)
{
    struct keymap *pending = &peer->unacknowledged;
    if (!pending->count || !peer->output->reached_mark(peer))
        return;
    for (size_t i = 0; i < pending->capacity; i++)
        if (pending->slots[i].used && pending->slots[i].value & RESTARTED)
            note_indicated(peer, pending->slots[i].key);
    keymap_free(pending);
    ev_timer_stop(peer->s1->loop, &peer->delivery_check);
}

/*
 * Makes an undelivered indication (`older`) pending again. Later indications for the cell may already have
 * been sent to other MMEs and forgotten, so the cell's present state is added last.
 */
static void restore_pending(struct s1 *s1, struct keymap *pending, uint64_t ecgi, uint32_t older)
{
    const struct cell *cell = table_cell(s1->hooks.served->table, key_number(ecgi));
    bool up = cell && cell->spec.ecgi == ecgi && cell_is_up(cell);
    put(s1, pending, ecgi, combine(combine(older, keymap_get(pending, ecgi)), up ? RESTARTED : FAILED));
}

void pending_peer_closed(struct peer *peer)
{
    struct keymap *pending = &peer->unacknowledged;
    pending_check_delivery(peer);
    for (size_t i = 0; i < pending->capacity; i++)
        if (pending->slots[i].used)
            restore_pending(peer->s1, pending_of(peer), pending->slots[i].key, pending->slots[i].value);
    keymap_free(pending);
    ev_timer_stop(peer->s1->loop, &peer->delivery_check);
}
