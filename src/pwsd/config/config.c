/* This file reads the configuration's top level and its small sections, and sets the defaults. */
#include "sections.h"

#include "codec/ap/message.h"
#include "io/jsonl/unix.h"
#include "io/os/log.h"

#include <ctype.h>
#include <limits.h>
#include <stdlib.h>
#include <string.h>

#define LONGEST_PATH (PATH_MAX - 64) /* leaves room for suffixes such as ".record" */

/* Reads the eNB's name. S1AP encodes it as an ASN.1 PrintableString, so only those characters are allowed. */
static bool read_enb_name(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    if (node->kind == NODE_EMPTY)
        return true;
    if (!read_string(doc, node, key, member))
        return false;
    for (const char *at = node->text; *at; at++)
        if (!isalnum((uint8_t)*at) && !strchr(" '()+,-./:=?", *at))
            return doc_fail(doc, node,
                            "S1AP cannot carry character %td; use letters, digits, spaces and '()+,-./:=?",
                            at - node->text + 1);
    return true;
}

static const struct word enb_mode_words[] = {{"attached", true}, {"simulated", false}, {0}};

static const struct key enb_keys[] = {
    {"plmn", read_plmn, offsetof(struct enb_config, id.plmn), .required = true},
    {"id", read_number, offsetof(struct enb_config, id.id), .max = MAX_CELL_ID, .required = true},
    {"id_type", read_word, offsetof(struct enb_config, id.type), .detail = enb_type_words},
    {"name", read_enb_name, offsetof(struct enb_config, name), .min = 1, .max = AP_MAX_NAME},
    {0},
};

static const struct key radio_keys[] = {
    {"enb", read_word, offsetof(struct radio_config, air.attached), .detail = enb_mode_words},
    {"socket", read_string, offsetof(struct radio_config, socket), .min = 1, .max = UNIX_PATH_LIMIT},
    TIMING_KEYS(offsetof(struct radio_config, air.timing)),
    {"primary_hold_ms", read_number, offsetof(struct radio_config, air.primary_hold_ms), .max = 3600000},
    {"paging_repeats", read_number, offsetof(struct radio_config, air.paging_repeats), .min = 1, .max = 16},
    {"linger_ms", read_number, offsetof(struct radio_config, air.linger_ms), .max = 60000},
    {"max_warnings_per_cell", read_number, offsetof(struct radio_config, air.max_warnings_per_cell), .min = 1,
     .max = 1024},
    {"resume_within_s", read_number, offsetof(struct radio_config, air.resume_within_s), .max = 604800},
    {"confirm_within_s", read_number, offsetof(struct radio_config, air.confirm_within_s), .max = 604800},
    {0},
};

static const struct key control_keys[] = {
    {"socket", read_string, offsetof(struct path_config, path), .min = 1, .max = UNIX_PATH_LIMIT},
    {0},
};

static const struct key state_keys[] = {
    {"keep_days", read_number, offsetof(struct path_config, keep_days), .min = 1, .max = 18000},
    {"keep_mb", read_number, offsetof(struct path_config, max_size_mb), .min = 1, .max = 1000000},
    {"path", read_string, offsetof(struct path_config, path), .min = 1, .max = LONGEST_PATH},
    {0},
};

static const struct key capture_keys[] = {
    {"path", read_string, offsetof(struct path_config, path), .min = 1, .max = LONGEST_PATH},
    {"max_size_mb", read_number, offsetof(struct path_config, max_size_mb), .min = 1, .max = 4095},
    {0},
};

static const struct key metrics_keys[] = {
    {"address", read_address, .offset = offsetof(struct metrics_config, address)},
    {"port", read_number, offsetof(struct metrics_config, port), .min = 1, .max = UINT16_MAX},
    {0},
};

static const struct key log_keys[] = {
    {"level", read_word, .detail = log_level_words},
    {0},
};

static const struct key top_keys[] = {
    {"enb", read_section, offsetof(struct config, enb), .detail = enb_keys, .required = true},
    {"cells", read_cells, offsetof(struct config, cells), .min = 1, .max = MAX_CELLS, .required = true},
    {"s1", read_s1, offsetof(struct config, s1), .required = true},
    {"radio", read_section, offsetof(struct config, radio), .detail = radio_keys},
    {"control", read_optional_section, offsetof(struct config, control), .detail = control_keys},
    {"state", read_optional_section, offsetof(struct config, state), .detail = state_keys},
    {"capture", read_optional_section, offsetof(struct config, capture), .detail = capture_keys},
    {"metrics", read_optional_section, offsetof(struct config, metrics), .detail = metrics_keys},
    {"log", read_section, offsetof(struct config, log_level), .detail = log_keys},
    {0},
};

static void set_defaults(struct config *config)
{
    config->radio.air = (struct air_settings){
        .attached = true,
        .timing = {.si_period_ms = 160, .si_size_bits = 1736, .paging_cycle_ms = 1280},
        .primary_hold_ms = 5120,
        .paging_repeats = 1,
        .max_warnings_per_cell = 64,
        .resume_within_s = 300,
    };
    config->control.path = DEFAULT_CONTROL_SOCKET;
    config->state =
        (struct path_config){.path = "/var/lib/pwsd/state.db", .max_size_mb = 256, .keep_days = 400};
    config->capture = (struct path_config){.path = "pwsd.pcapng", .max_size_mb = 64};
    config->metrics.address.v4 =
        (struct sockaddr_in){.sin_family = AF_INET, .sin_addr = {htonl(INADDR_LOOPBACK)}};
    config->metrics.port = 9464;
    config->log_level = LEVEL_INFO;
}

static bool finish_enb(struct doc *doc, const struct config *config)
{
    const struct enb_id *enb = &config->enb.id;
    unsigned bits = enb_id_bits(enb->type);
    return !(enb->id >> bits) ||
           doc_fail(doc, node_get(node_get(doc->root, "enb"), "id"),
                    "id: a %s eNB id has %u bits; give at most 0x%x, or another id_type",
                    word_name(enb_type_words, enb->type), bits, (1U << bits) - 1);
}

static bool finish_radio(struct doc *doc, const struct config *config)
{
    const struct node *radio = node_get(doc->root, "radio");
    const char *socket = config->radio.socket;
    if (config->radio.air.attached && !socket)
        return doc_fail(doc, radio ? radio : doc->root,
                        "an attached eNB needs radio.socket; give its path, or set radio.enb to simulated");
    if (config->cells.from_enb && !socket)
        return doc_fail(doc, node_get(doc->root, "cells"),
                        "cells: from-enb needs radio.socket, where the eNB states them");
    if (socket && config->control.enabled && !strcmp(socket, config->control.path))
        return doc_fail(doc, node_get(radio, "socket"),
                        "socket: the control socket has this path too; give each its own");
    return true;
}

static bool read_and_finish(struct doc *doc, struct config *config)
{
    bool sound = true;
    bool keys_read = read_keys(doc, doc->root, top_keys, config);
    /* If a key was faulty, skip the s1 and radio checks, which would report the same fault in other words. */
    if (doc_goes_on(doc, keys_read, &sound) && doc_goes_on(doc, finish_enb(doc, config), &sound) &&
        doc_goes_on(doc, finish_cells(doc, config), &sound) && keys_read &&
        doc_goes_on(doc, finish_s1(doc, config), &sound))
        return finish_radio(doc, config) && sound;
    return false;
}

/* Reads the configuration from `text`, or from the file at `path` if `text` is NULL. */
static struct config *read_config(const char *path, const struct bytes *text, struct buffer *faults,
                                  struct error *error)
{
    struct config *config = calloc(1, sizeof *config);
    if (!config) {
        fail_no_memory(error);
        return NULL;
    }
    set_defaults(config);
    struct doc doc = {.path = path, .values = &config->arena, .error = error, .faults = faults};
    bool read = (text ? doc_parse(&doc, *text) : doc_load(&doc)) && read_and_finish(&doc, config);
    if (!read)
        doc_recover(&doc);
    doc_free(&doc);
    if (read)
        return config;
    config_free(config);
    return NULL;
}

struct config *config_load(const char *path, struct error *error)
{
    return read_config(path, NULL, NULL, error);
}

struct config *config_check(const char *path, struct buffer *faults)
{
    struct error error = {""};
    return read_config(path, NULL, faults, &error);
}

struct config *config_parse(const char *path, struct bytes text, struct error *error)
{
    return read_config(path, &text, NULL, error);
}

void config_free(struct config *config)
{
    if (config)
        arena_free(&config->arena);
    free(config);
}
