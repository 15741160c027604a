/* Requests and results as plain structs: what the codecs and the core have in common. */
#pragma once

#include "base/ident.h"

#define MAX_REPORTED_BROADCASTS 65535U
#define MAX_PLAIN_PERIOD_S 4095U
#define MAX_PERIOD_S 131071U
#define MAX_CONTENTS 9600U
#define MAX_COORDINATES 1024U
#define SECURITY_INFO_SIZE 50U
#define MAX_SEGMENTS 64U

/* A paged phone reads SIB1 first, which comes round this often (TS 36.331 5.2.1.2). */
#define SIB1_PERIOD_MS 80

enum sib { SIB10, SIB11, SIB12, SIB_COUNT };

static inline unsigned sib_number(enum sib sib)
{
    return 10U + (unsigned)sib;
}

/* The features named in s1.extensions, as bits. */
enum extension {
    EXTENSION_COUNTER_STATUS = 1,
    EXTENSION_NO_ONGOING_BROADCAST = 2,
    EXTENSION_STATUS_REPORTS = 4,
};

struct warning_id {
    uint16_t message_id;
    uint16_t serial;
};

static inline bool warning_id_equal(struct warning_id a, struct warning_id b)
{
    return a.message_id == b.message_id && a.serial == b.serial;
}

/* Orders warnings by identifier, and then by serial number. */
static inline uint32_t warning_id_rank(struct warning_id id)
{
    return (uint32_t)id.message_id << 16 | id.serial;
}

/* What one SIB carries for one warning. */
struct payload {
    struct warning_id id;
    enum sib sib;
    uint16_t warning_type;    /* SIB10 */
    uint8_t dcs;              /* SIB11 and SIB12 */
    struct bytes body;        /* the text; in SIB10 the security information, if any */
    struct bytes coordinates; /* SIB12 */
};

enum counter { COUNTER_EXACT, COUNTER_OVERFLOW, COUNTER_UNKNOWN };

/* The three causes follow the order of their ASN.1 enumeration. */
enum cell_outcome { CELL_COUNTED, CELL_READY, CELL_UNAVAILABLE, CELL_TABLE_FULL, CELL_NO_SUCH_WARNING };

/* One cell of a response or a status report. */
struct cell_result {
    uint64_t ecgi;
    uint64_t group;      /* the TAI or emergency area that it is listed under */
    uint16_t broadcasts; /* as on S1: 0 when unknown, 65535 after overflow */
    uint8_t counter;     /* enum counter */
    uint8_t outcome;     /* enum cell_outcome */
    bool differs;        /* the cell keeps another warning of the request's identifier and serial number */
};

/* The cells of one group stand together. */
struct cell_results {
    size_t count;
    const struct cell_result *cells;
};

extern const struct word counter_words[];
extern const struct word cell_outcome_words[];
extern const struct word extension_words[];

struct label warning_label(struct warning_id id); /* "4370/0x3000" */

/* The identifier ranges of TS 23.041 9.4.1.2.2. Outside them, the indicator tells CMAS from ETWS (9.3.32). */
static inline enum sib sib_of_text(unsigned id, bool concurrent)
{
    if ((id >= 4352 && id <= 4359) || (id >= 4412 && id <= 4422))
        return SIB11;
    return concurrent || (id >= 4360 && id <= 6400) ? SIB12 : SIB11;
}
