/* The cells section, and PLMNs. */
#include "sections.h"

#include "base/keymap.h"
#include "codec/ap/message.h"

#include <stdlib.h>

#define CELL_ID_BITS 28

struct plmn_parts {
    const struct node *mcc, *mnc;
};

struct cell_entry {
    uint32_t id, plmn;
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
    /* The MCC is tried alone first, so that the message points at the part that is wrong. */
    return read_keys(doc, node, keys, &parts) &&
           (plmn_from_digits(parts.mcc->text, "00", member, doc->error) || doc_locate(doc, parts.mcc)) &&
           (plmn_from_digits(parts.mcc->text, parts.mnc->text, member, doc->error) ||
            doc_locate(doc, parts.mnc));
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
        spec->eai_count += at == spec->eai_count; /* a repeat counts once */
    }
    return eais;
}

bool read_cells(struct doc *doc, const struct node *list, const struct key *key, void *member)
{
    static const struct key keys[] = {
        {"id", read_number, offsetof(struct cell_entry, id), .max = MAX_CELL_ID, .required = true},
        {"tac", read_number, offsetof(struct cell_entry, spec.tac), .max = MAX_TAC, .required = true},
        {"plmn", read_plmn, .offset = offsetof(struct cell_entry, plmn)},
        {"emergency_areas", read_emergency_areas, offsetof(struct cell_entry, spec),
         .max = MAX_EAIS_PER_CELL},
        {0},
    };
    struct cell_specs *cells = member;
    size_t memberships = 0;
    *cells = (struct cell_specs){node_count(list), list_room(doc, list, key, sizeof *cells->items)};
    for (size_t i = 0; cells->items && i < cells->count; i++) {
        struct cell_entry entry = {.plmn = NO_PLMN};
        if (!read_keys(doc, node_at(list, i), keys, &entry))
            return false;
        entry.spec.ecgi = key_of(entry.plmn, entry.id);
        cells->items[i] = entry.spec;
        memberships += entry.spec.eai_count;
        if (memberships > MAX_EAI_MEMBERSHIPS)
            return doc_fail(doc, node_at(list, i), "the cells name more than %d emergency areas between them",
                            MAX_EAI_MEMBERSHIPS);
    }
    return cells->items;
}

/* The radio socket names a cell by its identity alone, so that must be unique whatever the PLMN. */
static bool check_unique(struct doc *doc, const struct cell_specs *cells, const struct node *list)
{
    struct keymap seen = {0};
    bool unique = true;
    for (uint32_t i = 0; unique && i < cells->count; i++) {
        uint32_t id = key_number(cells->items[i].ecgi);
        uint32_t earlier = keymap_get(&seen, id);
        if (earlier != KEYMAP_ABSENT)
            unique = doc_fail(doc, node_get(node_at(list, i), "id"),
                              "cell 0x%x is repeated (first on line %u); give each cell its own id", id,
                              node_at(list, earlier)->line);
        else
            unique = keymap_put(&seen, id, i) || fail_no_memory(doc->error);
    }
    keymap_free(&seen);
    return unique;
}

/* TS 36.413 9.2.1.37 */
static bool note_foreign_ids(struct doc *doc, struct config *config, const struct node *list)
{
    const struct enb_id *enb = &config->enb.id;
    for (size_t i = 0; i < config->cells.count; i++) {
        uint32_t id = key_number(config->cells.items[i].ecgi);
        struct error note;
        if (id >> (CELL_ID_BITS - enb_id_bits(enb->type)) == enb->id)
            continue;
        fail(&note, "cell identity 0x%x does not start with the eNB id 0x%x; a CBC may not link them", id,
             enb->id);
        return add_note(doc, config, node_at(list, i), note.text);
    }
    return true;
}

static int by_tac_then_plmn(const void *a, const void *b)
{
    uint64_t left = *(const uint64_t *)a;
    uint64_t right = *(const uint64_t *)b;
    return key_number(left) != key_number(right) ? COMPARE(key_number(left), key_number(right))
                                                 : COMPARE(left, right);
}

/* Returns whether S1 Setup can hold them all. */
static bool list_supported_tas(struct config *config, uint64_t *tais)
{
    size_t kept = 0;
    size_t tacs = 0;
    size_t plmns = 0;
    bool all = true;
    for (size_t i = 0; i < config->cells.count; i++)
        tais[i] = cell_tai(&config->cells.items[i]);
    qsort(tais, config->cells.count, sizeof *tais, by_tac_then_plmn);
    for (size_t i = 0; i < config->cells.count; i++) {
        if (kept && tais[i] == tais[kept - 1])
            continue;
        bool new_tac = !kept || key_number(tais[i]) != key_number(tais[kept - 1]);
        tacs += new_tac;
        plmns = new_tac ? 1 : plmns + 1;
        if (tacs <= AP_MAX_SUPPORTED_TACS && plmns <= AP_MAX_PLMNS_PER_TAC)
            tais[kept++] = tais[i];
        else
            all = false;
    }
    config->supported_tas = (struct area){AREA_TAIS, kept, tais};
    return all;
}

bool finish_cells(struct doc *doc, struct config *config)
{
    static const char too_many[] = "S1 Setup can list 256 TACs of 6 PLMNs each, and these cells have more; "
                                   "an MME will not send warnings for the rest";
    const struct node *list = node_get(doc->root, "cells");
    for (struct cell_spec *cell = config->cells.items; cell < config->cells.items + config->cells.count;
         cell++)
        if (key_plmn(cell->ecgi) == NO_PLMN)
            cell->ecgi = key_of(config->enb.id.plmn, key_number(cell->ecgi));
    if (!check_unique(doc, &config->cells, list) || !note_foreign_ids(doc, config, list))
        return false;
    uint64_t *tais = arena_array(doc->values, config->cells.count, sizeof *tais);
    if (!tais)
        return fail_no_memory(doc->error);
    if (list_supported_tas(config, tais))
        return true;
    /* A real MME routes by that list, so with one it would lose warnings. A simulator does not mind. */
    return config->s1.connect.count ? doc_fail(doc, list, "%s; use fewer", too_many)
                                    : add_note(doc, config, list, too_many);
}
