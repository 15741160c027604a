/* The identities of networks, eNBs, cells and areas. */
#pragma once

#include "base/parse.h"

#define MAX_CELLS 65535
#define MAX_CELL_ID 0xfffffffU
#define MAX_TAC 0xffffU
#define MAX_EAI 0xffffffU

/*
 * A PLMN is its three S1AP octets (TS 36.413 9.2.3.8) as a number. A key names a cell (ECGI), a
 * tracking area (TAI) or an emergency area: the PLMN, or 0 for an emergency area, above the number.
 */
static inline uint64_t key_of(uint32_t plmn, uint32_t number)
{
    return (uint64_t)plmn << 32 | number;
}

static inline uint32_t key_plmn(uint64_t key)
{
    return (uint32_t)(key >> 32);
}

static inline uint32_t key_number(uint64_t key)
{
    return (uint32_t)key;
}

/* In the order of the alternatives of Warning Area List. */
enum area_form { AREA_CELLS, AREA_TAIS, AREA_EAIS, AREA_FORMS };

/* With no keys, the area is every cell. */
struct area {
    enum area_form form;
    size_t count;
    const uint64_t *keys;
};

/* In the order of the alternatives of ENB-ID. */
enum enb_type { ENB_MACRO, ENB_HOME, ENB_SHORT_MACRO, ENB_LONG_MACRO };

struct enb_id {
    uint32_t plmn;
    uint32_t type;
    uint32_t id;
};

/* One cell as the operator lists it. */
struct cell_spec {
    uint64_t ecgi;
    uint32_t tac;
    uint32_t eai_count;
    const uint64_t *eais;
};

static inline uint64_t cell_tai(const struct cell_spec *cell)
{
    return key_of(key_plmn(cell->ecgi), cell->tac);
}

/* Returned by value, so that a call can stand as an argument of printf. */
struct label {
    char text[160];
};

extern const struct word enb_type_words[];
extern const struct word area_form_words[];

unsigned enb_id_bits(uint32_t type);
bool enb_id_equal(const struct enb_id *a, const struct enb_id *b);

/* The digit count matters: MNC 01 and MNC 001 are different networks. */
bool plmn_from_digits(const char *mcc, const char *mnc, uint32_t *plmn, struct error *error);
bool plmn_parse(const char *text, uint32_t *plmn, struct error *error); /* "001-01" */

struct label plmn_label(uint32_t plmn);
struct label enb_label(const struct enb_id *enb);
struct label key_label(enum area_form form, uint64_t key);
struct label area_label(const struct area *area); /* its first few entries, and how many more */
