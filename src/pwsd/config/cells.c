/* This file reads and checks the configuration's list of cells, and the PLMNs in it. */
#include "sections.h"

#include "base/keymap.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#define UNREAD_ID UINT32_MAX /* the identity of a cell whose `id` was missing or faulty */

struct plmn_parts {
    const struct node *mcc, *mnc;
};

struct cell_entry {
    uint32_t id;
    struct cell_spec spec;
};

static bool read_plmn_part(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    *(const struct node **)member = node;
    return scalar_text(doc, node);
}

bool read_plmn(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    static const struct key keys[] = {
        {"mcc", read_plmn_part, offsetof(struct plmn_parts, mcc), .required = true},
        {"mnc", read_plmn_part, offsetof(struct plmn_parts, mnc), .required = true},
        {0},
    };
    struct plmn_parts parts = {node, node};
    if (node->kind != NODE_MAP)
        return scalar_text(doc, node) &&
               (plmn_parse(node->text, member, doc->error) || doc_locate(doc, node));
    /* Check the MCC first with a valid dummy MNC, so that an error points at the key that is wrong. */
    return read_keys(doc, node, keys, &parts) &&
           (plmn_from_digits(parts.mcc->text, "00", member, doc->error) || doc_locate(doc, parts.mcc)) &&
           (plmn_from_digits(parts.mcc->text, parts.mnc->text, member, doc->error) ||
            doc_locate(doc, parts.mnc));
}

/* Reads an SI period or a paging cycle. LTE allows only the key's minimum times a power of two. */
bool read_doubling(struct doc *doc, const struct node *node, const struct key *key, void *member)
{
    char choices[80] = "";
    if (!read_number(doc, node, key, member))
        return false;
    for (uint32_t value = key->min; value <= key->max; value *= 2) {
        size_t used = strlen(choices);
        if (value == *(uint32_t *)member)
            return true;
        snprintf(choices + used, sizeof choices - used, "%s%u", used ? ", " : "", value);
    }
    return doc_fail(doc, node, "LTE has no such value; use one of: %s", choices);
}

static bool read_plmns(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    struct cell_spec *spec = member;
    if (key_plmn(spec->ecgi) != NO_PLMN)
        return doc_fail(doc, list, "give plmn or plmns, not both");
    for (size_t i = 0; i < node_count(list); i++) {
        uint32_t plmn = 0;
        if (!read_plmn(doc, node_at(list, i), key, &plmn))
            return false;
        if (!cell_add_plmn(spec, i, plmn, doc->error))
            return doc_locate(doc, node_at(list, i));
    }
    return node_count(list) || doc_fail(doc, list, "found nothing; give a PLMN, or leave the key out");
}

static bool read_emergency_areas(struct doc *doc, const struct node *list, const struct key *key,
                                 void *member)
{
    struct cell_spec *spec = member;
    uint64_t *eais = list_room(doc, list, key, sizeof *eais);
    spec->eais = eais;
    for (size_t i = 0; eais && i < node_count(list); i++) {
        uint32_t eai = 0;
        if (!read_number(doc, node_at(list, i), &(struct key){.max = MAX_EAI}, &eai))
            return false;
        size_t at = 0;
        while (at < spec->eai_count && eais[at] != eai)
            at++;
        eais[at] = eai;
        spec->eai_count += at == spec->eai_count; /* An area that is listed twice is kept once. */
    }
    return eais;
}

bool read_cells(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    static const struct key keys[] = {
        {"id", read_number, offsetof(struct cell_entry, id), .max = MAX_CELL_ID, .required = true},
        {"tac", read_number, offsetof(struct cell_entry, spec.tac), .max = MAX_TAC, .required = true},
        {"plmn", read_plmns, .offset = offsetof(struct cell_entry, spec)},
        {"plmns", read_plmns, .offset = offsetof(struct cell_entry, spec)},
        {"name", read_string, offsetof(struct cell_entry, spec.name), .min = 1, .max = MAX_CELL_NAME},
        TIMING_KEYS(offsetof(struct cell_entry, spec.timing)),
        {"emergency_areas", read_emergency_areas, offsetof(struct cell_entry, spec),
         .max = MAX_EAIS_PER_CELL},
        {0},
    };
    struct cell_specs *cells = member;
    size_t memberships = 0;
    cells->from_enb = list->kind == NODE_SCALAR && !strcasecmp(list->text, "from-enb");
    cells->from_plan = list->kind == NODE_SCALAR && strchr(list->text, '.');
    if (cells->from_enb || cells->from_plan)
        return true;
    cells->count = node_count(list);
    cells->items = list_room(doc, list, key, sizeof *cells->items);
    bool sound = cells->items;
    cells->count *= sound;
    for (size_t i = 0; i < cells->count; i++) {
        struct cell_entry entry = {UNREAD_ID, .spec.ecgi = key_of(NO_PLMN, 0)};
        if (!doc_goes_on(doc, read_keys(doc, node_at(list, i), keys, &entry), &sound))
            return false;
        entry.spec.ecgi = key_of(key_plmn(entry.spec.ecgi), entry.id);
        cells->items[i] = entry.spec;
        memberships += entry.spec.eai_count;
        if (memberships > MAX_EAI_MEMBERSHIPS) {
            cells->count = 0;
            return doc_fail(doc, node_at(list, i), "the cells name more than %d emergency areas between them",
                            MAX_EAI_MEMBERSHIPS);
        }
    }
    return sound;
}

/*
 * Refuses two cells with one identity, even in different PLMNs: the radio socket names cells without a PLMN.
 */
static bool check_unique(struct doc *doc, const struct cell_specs *cells, const struct node *list)
{
    struct keymap seen = {0};
    bool unique = true;
    for (uint32_t i = 0, going = true; going && i < cells->count; i++) {
        uint32_t id = key_number(cells->items[i].ecgi);
        uint32_t earlier = id == UNREAD_ID ? KEYMAP_ABSENT : keymap_get(&seen, id);
        bool is_new = earlier == KEYMAP_ABSENT
                          ? keymap_put(&seen, id, i) || fail_no_memory(doc->error)
                          : doc_fail(doc, node_get(node_at(list, i), "id"),
                                     "cell 0x%x is repeated (first on line %u); give each cell its own id",
                                     id, node_at(list, earlier)->line);
        going = doc_goes_on(doc, is_new, &unique);
    }
    keymap_free(&seen);
    return unique;
}

/* Warns of the first cell whose identity does not begin with the eNB's id (TS 36.413 9.2.1.37). */
static bool note_foreign_ids(struct doc *doc, struct config *config, const struct node *list)
{
    const struct enb_id *enb = &config->enb.id;
    for (size_t i = 0; i < config->cells.count; i++) {
        uint32_t id = key_number(config->cells.items[i].ecgi);
        struct error note;
        unsigned own_bits = CELL_ID_BITS - enb_id_bits(enb->type);
        char guess[80] = "";
        if (enb_has_cell(enb, id))
            continue;
        if (!(id >> own_bits))
            snprintf(guess, sizeof guess, "; did you mean the whole identity, 0x%x?",
                     enb->id << own_bits | id);
        fail(&note, "cell identity 0x%x does not start with the eNB id 0x%x; a CBC may not link them%s", id,
             enb->id, guess);
        return add_note(doc, config, node_at(list, i), note.text);
    }
    return true;
}

bool finish_cells(struct doc *doc, struct config *config)
{
    static const char too_many[] = "S1 Setup can list 256 TACs of 6 PLMNs each, and these cells have more; "
                                   "an MME will not send warnings for the rest";
    const struct node *list = node_get(doc->root, "cells");
    if (config->cells.from_enb || (!config->cells.items && !config->cells.from_plan))
        return true;
    if (config->cells.from_plan && !read_plan(doc, list, config))
        return false;
    for (struct cell_spec *cell = config->cells.items; cell < config->cells.items + config->cells.count;
         cell++)
        if (key_plmn(cell->ecgi) == NO_PLMN)
            cell->ecgi = key_of(config->enb.id.plmn, key_number(cell->ecgi));
    if (!config->cells.from_plan &&
        !(check_unique(doc, &config->cells, list) && note_foreign_ids(doc, config, list)))
        return false;
    struct supported_tas supported = supported_tas_of(&config->cells, &doc->nodes);
    if (!supported.area.keys)
        return fail_no_memory(doc->error);
    if (supported.complete)
        return true;
    /*
     * A real MME, which is reached by `connect`, routes warnings by the TAIs in S1 Setup. An incomplete list
     * would lose warnings, so refuse it. A simulator ignores the list, so with `listen` alone only warn.
     */
    return config->s1.connect.count ? doc_fail(doc, list, "%s; use fewer", too_many)
                                    : add_note(doc, config, list, too_many);
}
