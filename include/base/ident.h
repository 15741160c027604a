/* The identities of networks, eNBs, cells and areas. */
#pragma once

#include "base/parse.h"

#define MAX_CELLS 65535
#define CELL_ID_BITS 28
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

#define MAX_PLMNS_PER_CELL 6
#define MAX_CELL_NAME 64

/* The periods double from the shortest to the longest (TS 36.331 6.2.2, 6.3.2). */
#define MIN_SI_PERIOD_MS 80
#define MAX_SI_PERIOD_MS 5120
#define MIN_PAGING_CYCLE_MS 320
#define MAX_PAGING_CYCLE_MS 2560
#define MIN_SI_BITS 208  /* room for a SIB12 with some text and some coordinates */
#define MAX_SI_BITS 2216 /* 5.2.1.1 */

/* What a cell transmits. A 0 stands for the value that all cells share. */
struct timing {
    uint32_t si_period_ms, si_size_bits, paging_cycle_ms;
};

/* One cell as the operator lists it, or as its eNB states it. */
struct cell_spec {
    uint64_t ecgi;
    uint32_t tac;
    uint32_t eai_count;
    const uint64_t *eais;
    const char *name; /* or NULL */
    struct timing timing;
    uint32_t other_plmns[MAX_PLMNS_PER_CELL - 1]; /* that it broadcasts after the one in its identity */
    uint8_t other_plmn_count;
    bool stated;      /* its TAC and PLMNs are its eNB's word, not the configuration's */
    bool tac_unknown; /* it is known only from saved warnings, until its eNB states it */
};

static inline size_t cell_tai_count(const struct cell_spec *cell)
{
    return cell->tac_unknown ? 0 : 1U + cell->other_plmn_count;
}

static inline uint64_t cell_tai(const struct cell_spec *cell, size_t nth)
{
    return key_of(nth ? cell->other_plmns[nth - 1] : key_plmn(cell->ecgi), cell->tac);
}

/* Returned by value, so that a call can stand as an argument of printf. */
struct label {
    char text[160];
};

extern const struct word enb_type_words[];
extern const struct word area_form_words[];

/* Adds a PLMN to a cell that has `count` so far. Fails past the sixth, or on a repeat. */
bool cell_add_plmn(struct cell_spec *cell, size_t count, uint32_t plmn, struct error *error);
bool cell_same_tais(const struct cell_spec *a, const struct cell_spec *b);

/* `own`, with each 0 replaced from `shared`. */
struct timing timing_or(struct timing own, struct timing shared);
bool timing_equal(struct timing a, struct timing b);

bool area_has(const struct area *area, uint64_t key);

unsigned enb_id_bits(uint32_t type);
bool enb_has_cell(const struct enb_id *enb,
                  uint32_t cell); /* its id begins the identity (TS 36.413 9.2.1.37) */
bool enb_id_equal(const struct enb_id *a, const struct enb_id *b);

/* The digit count matters: MNC 01 and MNC 001 are different networks. */
bool plmn_from_digits(const char *mcc, const char *mnc, uint32_t *plmn, struct error *error);
bool plmn_parse(const char *text, uint32_t *plmn, struct error *error); /* "001-01" */

struct label plmn_label(uint32_t plmn);
struct label enb_label(const struct enb_id *enb);
struct label key_label(enum area_form form, uint64_t key);
struct label area_label(const struct area *area); /* its first few entries, and how many more */
