/*
 * This header declares the conversion between text and cell broadcast pages (TS 23.041 9.4.2.2.5, TS 23.038).
 */
#pragma once

#include "base/buffer.h"
#include "base/error.h"

#define CBS_MAX_PAGES 15
/* The octets of text in one page. */
#define CBS_PAGE_TEXT 82
#define CBS_PAGE_SIZE (CBS_PAGE_TEXT + 1) /* a page is followed by one octet with its used length */
#define CBS_MAX_SIZE (1 + CBS_MAX_PAGES * CBS_PAGE_SIZE)
#define CBS_ANY_DCS (-1)

struct cbs_pages {
    uint8_t dcs;
    size_t size;
    uint8_t data[CBS_MAX_SIZE]; /* the Warning Message Contents: the number of pages, and then the pages */
    uint32_t foreign;           /* the first character of the text that GSM 7-bit lacks, or 0 */
    size_t foreign_at;          /* the position of `foreign` in the text, counted from 1 */
};

/*
 * Encodes a text as pages. With CBS_ANY_DCS, it uses GSM 7-bit if that alphabet has every character, and
 * UCS-2 if not. `language` is NULL, or two letters of ISO 639 that a region may follow, as in es-US. Returns
 * false and sets `error` if the text is empty, too long or not UTF-8, or if the language or the DCS is
 * unsuitable.
 */
bool cbs_encode(const char *utf8, const char *language, int dcs, struct cbs_pages *pages,
                struct error *error);

/* Returns why the Warning Message Contents are not well-formed pages, or NULL if they are. */
const char *cbs_fault(struct bytes contents);

/*
 * Appends the text of the pages to `text`, as UTF-8 with no NUL in it. Sets `language` to the text's ISO 639
 * code, or to "" if none is stated. Returns false if the contents are not pages of text, or memory runs out.
 */
bool cbs_decode(uint8_t dcs, struct bytes contents, struct buffer *text, char language[static 3]);

/*
 * Returns why a phone would show none of the text, or only part of it. Returns NULL if it would show it all.
 */
const char *cbs_doubt(uint8_t dcs, struct bytes contents);
