/* This file lists the settings that only a restart can change. A reload may change all the others. */
#include "config.h"

#include <string.h>

static bool same_text(const char *a, const char *b)
{
    return a && b ? !strcmp(a, b) : a == b;
}

static bool same_endpoint(const struct endpoint *a, const struct endpoint *b)
{
    bool same = a->count == b->count && a->port == b->port && a->udp_port == b->udp_port;
    for (size_t i = 0; same && i < a->count; i++)
        same = address_equal(&a->addresses[i], &b->addresses[i]);
    return same;
}

static bool same_listener(const struct listen_config *a, const struct listen_config *b)
{
    return a->enabled == b->enabled && same_endpoint(&a->endpoint, &b->endpoint);
}

static bool same_remotes(const struct remotes *a, const struct remotes *b)
{
    bool same = a->count == b->count;
    for (size_t i = 0; same && i < a->count; i++) {
        const struct remote *left = &a->items[i];
        const struct remote *right = &b->items[i];
        same = left->count == right->count && left->port == right->port && left->udp_port == right->udp_port;
        for (size_t j = 0; same && j < left->count; j++)
            same = same_text(left->hosts[j], right->hosts[j]);
    }
    return same;
}

static bool same_path(const struct path_config *a, const struct path_config *b)
{
    return a->enabled == b->enabled && same_text(a->path, b->path);
}

static bool same_metrics(const struct metrics_config *a, const struct metrics_config *b)
{
    return a->enabled == b->enabled && a->port == b->port && address_equal(&a->address, &b->address);
}

bool config_can_replace(const struct config *running, const struct config *next, struct error *error)
{
    const struct air_settings *air = &running->radio.air;
    const struct {
        const char *name;
        bool same;
    } settings[] = {
        {"enb.plmn", running->enb.id.plmn == next->enb.id.plmn},
        {"enb.id", running->enb.id.id == next->enb.id.id},
        {"enb.id_type", running->enb.id.type == next->enb.id.type},
        {"s1.transport", running->s1.transport == next->s1.transport},
        {"s1.listen (address, port or udp_port)", same_listener(&running->s1.listen, &next->s1.listen)},
        {"s1.relay (address, port or udp_port)", same_listener(&running->s1.relay, &next->s1.relay)},
        {"s1.connect", same_remotes(&running->s1.connect, &next->s1.connect)},
        {"s1.through_enb", running->s1.through_enb == next->s1.through_enb},
        {"s1.source", same_endpoint(&running->s1.source, &next->s1.source)},
        {"s1.dscp", running->s1.dscp == next->s1.dscp},
        {"radio.enb", air->attached == next->radio.air.attached},
        {"radio.socket", same_text(running->radio.socket, next->radio.socket)},
        {"radio.si_period_ms", air->timing.si_period_ms == next->radio.air.timing.si_period_ms},
        {"radio.si_size_bits", air->timing.si_size_bits == next->radio.air.timing.si_size_bits},
        {"radio.paging_cycle_ms", air->timing.paging_cycle_ms == next->radio.air.timing.paging_cycle_ms},
        {"control.socket", same_path(&running->control, &next->control)},
        {"state.path", same_path(&running->state, &next->state)},
        {"state.keep_days", running->state.keep_days == next->state.keep_days},
        {"state.keep_mb", running->state.max_size_mb == next->state.max_size_mb},
        {"capture", same_path(&running->capture, &next->capture) &&
                        running->capture.max_size_mb == next->capture.max_size_mb},
        {"metrics", same_metrics(&running->metrics, &next->metrics)},
    };
    char names[400] = "";
    for (size_t i = 0; i < ARRAY_LEN(settings); i++) {
        size_t used = strlen(names);
        if (!settings[i].same)
            snprintf(names + used, sizeof names - used, "%s%s", used ? ", " : "", settings[i].name);
    }
    return !*names ||
           fail(error, "changing %s needs a restart; restart pwsd, or undo that and reload", names);
}
