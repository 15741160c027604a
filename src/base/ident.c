/* This file reads, compares and prints the identities of networks, eNBs, cells and areas. */
#include "base/ident.h"

#include <stdio.h>
#include <string.h>

#define FILLER 0xfU /* the digit that pads an MNC of two digits */
#define KEYS_IN_LABEL ((size_t)4)

const struct word enb_type_words[] = {
    {"macro", ENB_MACRO},
    {"home", ENB_HOME},
    {"short-macro", ENB_SHORT_MACRO},
    {"long-macro", ENB_LONG_MACRO},
    {0},
};

const struct word area_form_words[] = {{"cell", AREA_CELLS}, {"tai", AREA_TAIS}, {"eai", AREA_EAIS}, {0}};

/*
 * The bit position of each of a PLMN's six digits. Each octet has its first digit in the low four bits (TS
 * 36.413 9.2.3.8).
 */
static const unsigned digit_shifts[] = {16, 20, 8, 12, 0, 4};

bool cell_add_plmn(struct cell_spec *cell, size_t count, uint32_t plmn, struct error *error)
{
    if (count == MAX_PLMNS_PER_CELL)
        return fail(error, "a cell broadcasts at most %d PLMNs", MAX_PLMNS_PER_CELL);
    for (size_t i = 0; i < count; i++)
        if (key_plmn(cell_tai(cell, i)) == plmn)
            return fail(error, "the PLMN %s is repeated; keep one", plmn_label(plmn).text);
    if (count)
        cell->other_plmns[count - 1] = plmn;
    else
        cell->ecgi = key_of(plmn, key_number(cell->ecgi));
    cell->other_plmn_count = (uint8_t)count;
    return true;
}

bool cell_same_tais(const struct cell_spec *a, const struct cell_spec *b)
{
    bool same = cell_tai_count(a) == cell_tai_count(b);
    for (size_t i = 0; same && i < cell_tai_count(a); i++)
        same = cell_tai(a, i) == cell_tai(b, i);
    return same;
}

struct timing timing_or(struct timing own, struct timing shared)
{
    return (struct timing){own.si_period_ms ? own.si_period_ms : shared.si_period_ms,
                           own.si_size_bits ? own.si_size_bits : shared.si_size_bits,
                           own.paging_cycle_ms ? own.paging_cycle_ms : shared.paging_cycle_ms};
}

bool timing_equal(struct timing a, struct timing b)
{
    return a.si_period_ms == b.si_period_ms && a.si_size_bits == b.si_size_bits &&
           a.paging_cycle_ms == b.paging_cycle_ms;
}

bool area_has(const struct area *area, uint64_t key)
{
    for (size_t i = 0; i < area->count; i++)
        if (area->keys[i] == key)
            return true;
    return false;
}

unsigned enb_id_bits(uint32_t type)
{
    static const unsigned bits[] = {
        [ENB_MACRO] = 20, [ENB_HOME] = 28, [ENB_SHORT_MACRO] = 18, [ENB_LONG_MACRO] = 21};
    return bits[type];
}

bool enb_has_cell(const struct enb_id *enb, uint32_t cell)
{
    return cell >> (CELL_ID_BITS - enb_id_bits(enb->type)) == enb->id;
}

bool enb_id_equal(const struct enb_id *a, const struct enb_id *b)
{
    return a->plmn == b->plmn && a->type == b->type && a->id == b->id;
}

static size_t digit_count(const char *text)
{
    size_t count = strspn(text, "0123456789");
    return text[count] ? 0 : count;
}

bool plmn_from_digits(const char *mcc, const char *mnc, uint32_t *plmn, struct error *error)
{
    size_t mnc_digits = digit_count(mnc);
    if (digit_count(mcc) != 3)
        return fail(error, "MCC '%.20s' is not three digits; keep leading zeros, as in 001", mcc);
    if (mnc_digits != 2 && mnc_digits != 3)
        return fail(error, "MNC '%.20s' is not two or three digits; keep leading zeros, as in 01 or 001",
                    mnc);
    *plmn = mnc_digits == 2 ? FILLER << digit_shifts[3] : 0;
    for (size_t i = 0; i < 3; i++)
        *plmn |= (uint32_t)(mcc[i] - '0') << digit_shifts[i];
    for (size_t i = 0; i < mnc_digits; i++)
        *plmn |= (uint32_t)(mnc[i] - '0') << digit_shifts[6 - mnc_digits + i];
    return true;
}

bool plmn_parse(const char *text, uint32_t *plmn, struct error *error)
{
    char mcc[8] = "";
    size_t length = strcspn(text, "-");
    if (!text[length] || length >= sizeof mcc)
        return fail(error, "'%.40s' is not a PLMN; write MCC-MNC, as in 001-01", text);
    memcpy(mcc, text, length);
    return plmn_from_digits(mcc, text + length + 1, plmn, error);
}

struct label plmn_label(uint32_t plmn)
{
    struct label label = {""};
    char *out = label.text;
    for (size_t i = 0; i < ARRAY_LEN(digit_shifts); i++) {
        unsigned digit = plmn >> digit_shifts[i] & 0xf;
        if (i == 3)
            *out++ = '-';
        if (i != 3 || digit != FILLER)
            *out++ = "0123456789abcdef"[digit];
    }
    return label;
}

struct label enb_label(const struct enb_id *enb)
{
    struct label label;
    snprintf(label.text, sizeof label.text, "%.7s:0x%x", plmn_label(enb->plmn).text, enb->id);
    return label;
}

struct label key_label(enum area_form form, uint64_t key)
{
    struct label label;
    if (form == AREA_EAIS)
        snprintf(label.text, sizeof label.text, "%u", key_number(key));
    else
        snprintf(label.text, sizeof label.text, form == AREA_CELLS ? "%.7s:0x%x" : "%.7s:%u",
                 plmn_label(key_plmn(key)).text, key_number(key));
    return label;
}

struct label area_label(const struct area *area)
{
    static const char *const names[] = {"cell", "TAI", "emergency area"};
    struct label label = {"all cells"};
    if (!area->count)
        return label;
    int used = snprintf(label.text, sizeof label.text, "%s%s", names[area->form], area->count > 1 ? "s" : "");
    for (size_t i = 0; i < LESSER(area->count, KEYS_IN_LABEL); i++)
        used += snprintf(label.text + used, sizeof label.text - (size_t)used, " %.20s",
                         key_label(area->form, area->keys[i]).text);
    if (area->count > KEYS_IN_LABEL)
        snprintf(label.text + used, sizeof label.text - (size_t)used, " and %zu more",
                 area->count - KEYS_IN_LABEL);
    return label;
}
