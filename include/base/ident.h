/* This header defines the identities of networks, eNBs, cells and areas, and the description of a cell. */
#pragma once

#include "base/parse.h"

#define MAX_CELLS 65535
#define CELL_ID_BITS 28
#define MAX_CELL_ID 0xfffffffU
#define MAX_TAC 0xffffU
#define MAX_EAI 0xffffffU

/*
 * Returns the 64-bit key that names a cell (ECGI), a tracking area (TAI) or an emergency area. The upper half
 * is the PLMN, as its three S1AP octets (TS 36.413 9.2.3.8), or 0 for an emergency area. The lower half is
 * the cell identity, the TAC or the Emergency Area ID.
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

/* These values are the indexes of the alternatives of S1AP's Warning Area List, so their order is fixed. */
enum area_form { AREA_CELLS, AREA_TAIS, AREA_EAIS, AREA_FORMS };

/* A list of cells, tracking areas or emergency areas. An empty list means every cell. */
struct area {
    enum area_form form;
    size_t count;
    const uint64_t *keys;
};

/* These values are the indexes of the alternatives of S1AP's ENB-ID, so their order is fixed. */
enum enb_type { ENB_MACRO, ENB_HOME, ENB_SHORT_MACRO, ENB_LONG_MACRO };

struct enb_id {
    uint32_t plmn;
    uint32_t type; /* enum enb_type */
    uint32_t id;
};

#define MAX_PLMNS_PER_CELL 6
#define MAX_CELL_NAME 64

/* The allowed SI periods and paging cycles are the minimum times a power of two (TS 36.331 6.2.2, 6.3.2). */
#define MIN_SI_PERIOD_MS 80
#define MAX_SI_PERIOD_MS 5120
#define MIN_PAGING_CYCLE_MS 320
#define MAX_PAGING_CYCLE_MS 2560
#define MIN_SI_BITS 208  /* room for a SIB12 with some text and some coordinates */
#define MAX_SI_BITS 2216 /* the largest SI message (TS 36.331 5.2.1.1) */

/*
 * A cell's SI period, largest SI message and paging cycle. A member that is 0 takes the value that is
 * configured for all cells.
 */
struct timing {
    uint32_t si_period_ms, si_size_bits, paging_cycle_ms;
};

/* The description of one cell, from the configuration or from the cell's eNB. */
struct cell_spec {
    uint64_t ecgi; /* the PLMN in the upper 32 bits, and the cell identity in the lower */
    uint32_t tac;
    uint32_t eai_count;
    const uint64_t *eais; /* the emergency areas that the cell is in */
    const char *name;     /* the operator's name for the cell, or NULL */
    struct timing timing;
    uint32_t other_plmns[MAX_PLMNS_PER_CELL - 1]; /* the PLMNs in SIB1 besides the one in `ecgi` */
    uint8_t other_plmn_count;
    bool stated;      /* the eNB itself gave the TAC and PLMNs, which override the configuration */
    bool tac_unknown; /* the cell is known only from saved warnings, and its eNB has not yet connected */
};

static inline size_t cell_tai_count(const struct cell_spec *cell)
{
    return cell->tac_unknown ? 0 : 1U + cell->other_plmn_count;
}

/*
 * Returns the cell's nth TAI, with the PLMN in the upper 32 bits and the TAC in the lower. A cell has one TAI
 * for each of its PLMNs.
 */
static inline uint64_t cell_tai(const struct cell_spec *cell, size_t nth)
{
    return key_of(nth ? cell->other_plmns[nth - 1] : key_plmn(cell->ecgi), cell->tac);
}

/* A short text that functions return by value, so that `f().text` can be an argument of printf. */
struct label {
    char text[160];
};

extern const struct word enb_type_words[];
extern const struct word area_form_words[];

/* Adds a PLMN to a cell that has `count` PLMNs so far. Fails for a seventh PLMN, or one that is repeated. */
bool cell_add_plmn(struct cell_spec *cell, size_t count, uint32_t plmn, struct error *error);
/* Returns whether two cells have the same TAIs, in the same order. */
bool cell_same_tais(const struct cell_spec *a, const struct cell_spec *b);

/* Returns `own`, with each member that is 0 replaced by the same member of `shared`. */
struct timing timing_or(struct timing own, struct timing shared);
bool timing_equal(struct timing a, struct timing b);

/* Returns whether the area lists this cell, TAI or emergency area (see key_of). An empty area lists none. */
bool area_has(const struct area *area, uint64_t key);

/* Returns the length in bits of an eNB id of this `enum enb_type`. */
unsigned enb_id_bits(uint32_t type);

/* Returns whether the 28-bit cell identity begins with the eNB's id (TS 36.413 9.2.1.37). */
bool enb_has_cell(const struct enb_id *enb, uint32_t cell);
bool enb_id_equal(const struct enb_id *a, const struct enb_id *b);

/* Makes a PLMN from an MCC of 3 digits and an MNC of 2 or 3. MNC 01 and MNC 001 are different networks. */
bool plmn_from_digits(const char *mcc, const char *mnc, uint32_t *plmn, struct error *error);

/* Reads a PLMN that is written as MCC-MNC, such as "001-01". */
bool plmn_parse(const char *text, uint32_t *plmn, struct error *error);

/* These return an identity as text: a PLMN as "001-01", an eNB as "001-01:0x19b", a TAI as "001-01:1". */
struct label plmn_label(uint32_t plmn);
struct label enb_label(const struct enb_id *enb);
struct label key_label(enum area_form form, uint64_t key);

/* Returns a text with the area's first four entries and how many more it has, or "all cells". */
struct label area_label(const struct area *area);
