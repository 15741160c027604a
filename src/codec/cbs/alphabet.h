/* This header declares the Data Coding Schemes (DCS) and the GSM 7-bit alphabet of TS 23.038. */
#pragma once

#include "base/util.h"

#define GSM_ESCAPE 0x1b
#define SEPTETS_PER_PAGE 93
#define UCS2_PER_PAGE 41

#define DCS_GSM 0x0f
#define DCS_GSM_WITH_LANGUAGE 0x10
#define DCS_UCS2_WITH_LANGUAGE 0x11
#define DCS_UCS2 0x48

enum alphabet { ALPHABET_GSM, ALPHABET_UCS2, ALPHABET_NOT_TEXT };

enum alphabet dcs_alphabet(uint8_t dcs);

/*
 * Returns the ISO 639 code of the language that the Data Coding Scheme itself names, or "" if it names none.
 */
const char *dcs_language(uint8_t dcs);

/*
 * Returns the GSM 7-bit Data Coding Scheme that names this language, or -1 if there is none that phones read
 * correctly.
 */
int dcs_for_language(const char *language);

/*
 * Encodes a character as one septet, or as the escape and a septet. Returns 1 or 2, or 0 if GSM 7-bit lacks
 * it.
 */
size_t gsm_encode(uint32_t character, uint16_t septets[static 2]);

/* Returns the Unicode character for a septet. Set `escaped` if the escape came before the septet. */
uint32_t gsm_decode(uint8_t septet, bool escaped);

/*
 * These write and read packed septets. Septet i begins at bit 7i, counting from the least significant bit of
 * the first octet (TS 23.038 6.1.2.2.1). septet_put needs octets that start as zero.
 */
void septet_put(uint8_t *octets, size_t index, uint16_t septet);
uint8_t septet_get(const uint8_t *octets, size_t index);
