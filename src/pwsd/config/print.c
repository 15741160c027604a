/* This file prints the configuration as YAML, for `pwsd --check`. */
#include "config.h"

#include "base/text.h"
#include "io/os/log.h"

static void print_string(FILE *out, const char *before, const char *text, const char *after)
{
    char escaped[8];
    fprintf(out, "%s\"", before);
    for (const char *at = text; *at; at++) {
        if (*at == '"' || *at == '\\')
            fputc('\\', out);
        if ((uint8_t)*at < ' ' || *at == 0x7f)
            fputs(text_escape(escaped, sizeof escaped, (char[]){*at, '\0'}), out);
        else
            fputc(*at, out);
    }
    fprintf(out, "\"%s", after);
}

static void print_unless_zero(FILE *out, const char *key, uint32_t value)
{
    if (value)
        fprintf(out, ", %s: %u", key, value);
}

static void print_cell(FILE *out, const struct cell_spec *cell)
{
    fprintf(out, "  - {id: 0x%x, %s", key_number(cell->ecgi), cell->other_plmn_count ? "plmns: [" : "plmn: ");
    for (size_t i = 0; i < cell_tai_count(cell); i++)
        fprintf(out, "%s%s", i ? ", " : "", plmn_label(key_plmn(cell_tai(cell, i))).text);
    fprintf(out, "%s, tac: %u, emergency_areas: [", cell->other_plmn_count ? "]" : "", cell->tac);
    for (size_t i = 0; i < cell->eai_count; i++)
        fprintf(out, "%s%u", i ? ", " : "", key_number(cell->eais[i]));
    fputc(']', out);
    print_unless_zero(out, "si_period_ms", cell->timing.si_period_ms);
    print_unless_zero(out, "si_size_bits", cell->timing.si_size_bits);
    print_unless_zero(out, "paging_cycle_ms", cell->timing.paging_cycle_ms);
    if (cell->name)
        print_string(out, ", name: ", cell->name, "");
    fputs("}\n", out);
}

static void print_cells(FILE *out, const struct cell_specs *cells)
{
    if (cells->from_enb)
        fputs("cells: from-enb\n", out);
    else
        fprintf(out, "cells:  # %zu\n", cells->count);
    for (size_t i = 0; i < cells->count; i++)
        print_cell(out, &cells->items[i]);
}

static void print_endpoint(FILE *out, const char *name, const struct endpoint *endpoint)
{
    fprintf(out, "  %s:\n", name);
    for (size_t i = 0; i < endpoint->count; i++)
        print_string(out, i ? ", " : "    address: [", address_label(&endpoint->addresses[i]).text, "");
    fprintf(out, "%s    port: %u\n", endpoint->count ? "]\n" : "", endpoint->port);
}

static void print_listen(FILE *out, const char *name, const struct listen_config *listen)
{
    print_endpoint(out, name, &listen->endpoint);
    fprintf(out, "    udp_port: %u\n    allow: [", listen->endpoint.udp_port);
    for (size_t i = 0; i < listen->allow.count; i++)
        fprintf(out, "%s\"%s/%u\"", i ? ", " : "", address_label(&listen->allow.items[i].address).text,
                listen->allow.items[i].prefix);
    fputs("]\n", out);
}

static void print_s1(FILE *out, const struct s1_config *s1)
{
    fprintf(out, "s1:\n  transport: %s\n", word_name(transport_words, s1->transport));
    if (s1->listen.enabled) {
        print_listen(out, "listen", &s1->listen);
        fprintf(out, "    s1_setup: %s\n", truth(s1->listen.s1_setup));
    }
    for (size_t i = 0; i < s1->connect.count; i++) {
        const struct remote *remote = &s1->connect.items[i];
        fputs(i ? "" : "  connect:\n", out);
        for (size_t j = 0; j < remote->count; j++)
            print_string(out, j ? ", " : "    - {address: [", remote->hosts[j], "");
        fprintf(out, "], port: %u, udp_port: %u}\n", remote->port, remote->udp_port);
    }
    if (s1->source.count || s1->source.port)
        print_endpoint(out, "source", &s1->source);
    fprintf(out, "  dscp: %u\n", s1->dscp);
    if (s1->relay.enabled)
        print_listen(out, "relay", &s1->relay);
    if (s1->through_enb)
        fputs("  through_enb: true\n", out);
    fprintf(out, "  lenient: %s\n  extensions: [", truth(s1->lenient));
    for (const struct word *word = extension_words; word->name; word++)
        if (s1->extensions & word->value)
            fprintf(out, "%s%s", s1->extensions & (word->value - 1) ? ", " : "", word->name);
    fputs("]\n", out);
}

static void print_radio(FILE *out, const struct radio_config *radio)
{
    const struct air_settings *air = &radio->air;
    fprintf(out, "radio:\n  enb: %s\n", air->attached ? "attached" : "simulated");
    if (radio->socket)
        print_string(out, "  socket: ", radio->socket, "\n");
    fprintf(out, "  si_period_ms: %u\n  si_size_bits: %u\n  paging_cycle_ms: %u\n", air->timing.si_period_ms,
            air->timing.si_size_bits, air->timing.paging_cycle_ms);
    fprintf(out, "  primary_hold_ms: %u\n  max_warnings_per_cell: %u\n  resume_within_s: %u\n",
            air->primary_hold_ms, air->max_warnings_per_cell, air->resume_within_s);
    fprintf(out, "  confirm_within_s: %u\n  paging_repeats: %u\n  linger_ms: %u\n", air->confirm_within_s,
            air->paging_repeats, air->linger_ms);
}

void config_print(const struct config *config, FILE *out)
{
    const struct enb_id *enb = &config->enb.id;
    fprintf(out, "enb:\n  plmn: %s  # %06x on S1\n  id: 0x%x\n  id_type: %s\n", plmn_label(enb->plmn).text,
            enb->plmn, enb->id, word_name(enb_type_words, enb->type));
    if (config->enb.name)
        print_string(out, "  name: ", config->enb.name, "\n");
    print_cells(out, &config->cells);
    print_s1(out, &config->s1);
    print_radio(out, &config->radio);
    if (config->control.enabled)
        print_string(out, "control: {socket: ", config->control.path, "}\n");
    if (config->state.enabled) {
        print_string(out, "state: {path: ", config->state.path, "");
        fprintf(out, ", keep_days: %u, keep_mb: %u}\n", config->state.keep_days, config->state.max_size_mb);
    }
    if (config->capture.enabled) {
        print_string(out, "capture: {path: ", config->capture.path, "");
        fprintf(out, ", max_size_mb: %u}\n", config->capture.max_size_mb);
    }
    if (config->metrics.enabled)
        fprintf(out, "metrics: {address: \"%s\", port: %u}\n", address_label(&config->metrics.address).text,
                config->metrics.port);
    fprintf(out, "log: {level: %s}\n", word_name(log_level_words, config->log_level));
}
