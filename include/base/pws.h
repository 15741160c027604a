/* This header defines what the codecs and the core share: a warning's identity, contents and results. */
#pragma once

#include "base/ident.h"

#define MAX_REPORTED_BROADCASTS 65535U /* the largest Number of Broadcasts in S1AP */
#define MAX_PLAIN_PERIOD_S 4095U       /* the largest Repetition Period */
#define MAX_PERIOD_S 131071U           /* the largest Extended Repetition Period */
#define MAX_CONTENTS 9600U             /* octets of Warning Message Contents */
#define MAX_COORDINATES 1024U          /* octets of Warning Area Coordinates */
#define SECURITY_INFO_SIZE 50U         /* octets of Warning Security Information */
#define MAX_SEGMENTS 64U               /* segments of one text in SIB11 or SIB12 */

/* SIB1 is transmitted this often, so a paged phone may need this long to read it (TS 36.331 5.2.1.2). */
#define SIB1_PERIOD_MS 80

enum sib { SIB10, SIB11, SIB12, SIB_COUNT };

static inline unsigned sib_number(enum sib sib)
{
    return 10U + (unsigned)sib;
}

/* Each of these bits stands for one feature in the configuration key s1.extensions. */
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

/* Returns a number that sorts warnings by message identifier, and then by serial number. */
static inline uint32_t warning_id_rank(struct warning_id id)
{
    return (uint32_t)id.message_id << 16 | id.serial;
}

/* The contents that one SIB carries for one warning, before they are divided into segments. */
struct payload {
    struct warning_id id;
    enum sib sib;
    uint16_t warning_type;    /* only in SIB10 */
    uint8_t dcs;              /* the Data Coding Scheme, only in SIB11 and SIB12 */
    struct bytes body;        /* the text; in SIB10 the security information, if any */
    struct bytes coordinates; /* only in SIB12 */
};

/* Says whether a broadcast count is exact, has passed 65535, or is no longer known, as after a crash. */
enum counter { COUNTER_EXACT, COUNTER_OVERFLOW, COUNTER_UNKNOWN };

/*
 * What a status report (pwsd's private extension of S1AP) says of a cell: that the cell has a broadcast
 * count, that it is ready, or one of three causes of failure. The causes are in the order of their
 * enumeration in asn1/private.asn1.
 */
enum cell_outcome { CELL_COUNTED, CELL_READY, CELL_UNAVAILABLE, CELL_TABLE_FULL, CELL_NO_SUCH_WARNING };

/* The result for one cell, in a Write-Replace Warning Response, a Kill Response or a status report. */
struct cell_result {
    uint64_t ecgi;
    uint64_t group;      /* the TAI or emergency area under which the response lists the cell */
    uint16_t broadcasts; /* the count as S1 reports it: 0 when it is unknown, and 65535 after an overflow */
    uint8_t counter;     /* enum counter */
    uint8_t outcome;     /* enum cell_outcome */
    bool differs;        /* the cell already has this identifier and serial number, with other contents */
};

/* The cells of a response. Those that are listed under the same TAI or emergency area are adjacent. */
struct cell_results {
    size_t count;
    const struct cell_result *cells;
};

extern const struct word counter_words[];
extern const struct word cell_outcome_words[];
extern const struct word extension_words[];

/* Returns the identifier and serial number as the log shows them, such as "4370/0x3000". */
struct label warning_label(struct warning_id id);

/*
 * Returns the SIB that carries a text: SIB11 for ETWS identifiers and SIB12 for CMAS identifiers (TS 23.041
 * 9.4.1.2.2). For any other identifier, the Concurrent Warning Message Indicator means CMAS (9.3.32).
 */
static inline enum sib sib_of_text(unsigned id, bool concurrent)
{
    if ((id >= 4352 && id <= 4359) || (id >= 4412 && id <= 4422))
        return SIB11;
    return concurrent || (id >= 4360 && id <= 6400) ? SIB12 : SIB11;
}
