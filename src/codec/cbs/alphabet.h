/* The coding schemes and the GSM 7-bit alphabet of TS 23.038. */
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
const char *dcs_language(uint8_t dcs);      /* "" if the scheme itself names none */
int dcs_for_language(const char *language); /* -1 if no scheme names it */

/* Writes one septet, or an escape and a septet, and returns how many. 0 if GSM lacks the character. */
size_t gsm_encode(uint32_t character, uint16_t septets[static 2]);
uint32_t gsm_decode(uint8_t septet, bool escaped);

/* Septet i begins at bit 7i, counted from the least significant bit (6.1.2.2.1). */
void septet_put(uint8_t *octets, size_t index, uint16_t septet);
uint8_t septet_get(const uint8_t *octets, size_t index);
