/* Text to cell broadcast pages and back (TS 23.041 9.4.2.2.5, TS 23.038). */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define CBS_MAX_PAGES 15
#define CBS_PAGE_TEXT 82
#define CBS_PAGE_SIZE (CBS_PAGE_TEXT + 1) /* the text, then how many of its octets are used */
#define CBS_MAX_SIZE (1 + CBS_MAX_PAGES * CBS_PAGE_SIZE)
#define CBS_ANY_DCS (-1)

struct cbs_pages {
    uint8_t dcs;
    size_t size;
    uint8_t data[CBS_MAX_SIZE];
    uint32_t foreign;  /* the first character that GSM 7-bit lacks, or 0 */
    size_t foreign_at; /* its place, from 1 */
};

/*
 * With CBS_ANY_DCS, uses GSM 7-bit if it has every character and UCS-2 if not. `language` is two
 * letters of ISO 639, which a region may follow as in es-US, or NULL.
 */
bool cbs_encode(const char *utf8, const char *language, int dcs, struct cbs_pages *pages,
                struct error *error);

/* NULL if the contents are pages; otherwise why not. */
const char *cbs_fault(struct bytes contents);

/* Appends UTF-8 with no NUL in it. False unless the contents are pages of text. `language` may be "". */
bool cbs_decode(uint8_t dcs, struct bytes contents, struct buffer *text, char language[static 3]);

/* Why a phone would show nothing, or less than was meant. NULL if all is well. */
const char *cbs_doubt(uint8_t dcs, struct bytes contents);
