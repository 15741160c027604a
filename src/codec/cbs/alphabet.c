/* This file holds the tables of TS 23.038: the Data Coding Schemes and the GSM 7-bit alphabet. */
#include "alphabet.h"

#include <string.h>
#include <uchar.h>

/*
 * The default alphabet (TS 23.038 6.2.1). The escape, 0x1b, is a space here: it is shown so if it stands
 * alone.
 */
static const char16_t basic[] = u"@£$¥èéùìòÇ\nØø\rÅå"
                                u"Δ_ΦΓΛΩΠΨΣΘΞ ÆæßÉ"
                                u" !\"#¤%&'()*+,-./"
                                u"0123456789:;<=>?"
                                u"¡ABCDEFGHIJKLMNO"
                                u"PQRSTUVWXYZÄÖÑÜ§"
                                u"¿abcdefghijklmno"
                                u"pqrstuvwxyzäöñüà";

/* The characters that are sent as the escape and a second septet (TS 23.038 6.2.1.1). */
static const struct {
    uint8_t septet;
    char16_t character;
} extension[] = {
    {0x0a, u'\f'}, {0x14, u'^'}, {0x28, u'{'}, {0x29, u'}'}, {0x2f, u'\\'},
    {0x3c, u'['},  {0x3d, u'~'}, {0x3e, u']'}, {0x40, u'|'}, {0x65, u'€'},
};

/* The languages that have a Data Coding Scheme of their own, indexed by that scheme (TS 23.038 clause 5). */
static const char *const languages[] = {
    "de", "en", "it", "fr", "es", "nl",          "sv", "da", "pt", "fi",
    "no", "el", "tr", "hu", "pl", [0x20] = "cs", "he", "ar", "ru", "is",
};

enum alphabet dcs_alphabet(uint8_t dcs)
{
    static const enum alphabet general[] = {ALPHABET_GSM, ALPHABET_NOT_TEXT, ALPHABET_UCS2, ALPHABET_GSM};
    if (dcs >= 0x40 && dcs < 0x80)
        return dcs & 0x20 ? ALPHABET_NOT_TEXT /* compressed */ : general[dcs >> 2 & 3];
    if (dcs >= 0xf0)
        return dcs & 0x04 ? ALPHABET_NOT_TEXT : ALPHABET_GSM;
    if (dcs >> 4 == 0x9 || dcs >> 4 == 0xe) /* group 0x9 has a user data header, and group 0xe is for WAP */
        return ALPHABET_NOT_TEXT;
    return dcs == DCS_UCS2_WITH_LANGUAGE ? ALPHABET_UCS2 : ALPHABET_GSM;
}

const char *dcs_language(uint8_t dcs)
{
    return dcs < ARRAY_LEN(languages) && languages[dcs] ? languages[dcs] : "";
}

/*
 * Data Coding Schemes 0x21 to 0x23 (Hebrew, Arabic, Russian) are never chosen: Android 15 does not decode
 * them as GSM 7-bit.
 */
int dcs_for_language(const char *language)
{
    for (size_t dcs = 0; dcs < ARRAY_LEN(languages); dcs++)
        if (languages[dcs] && !strcmp(languages[dcs], language) && (dcs < 0x21 || dcs > 0x23))
            return (int)dcs;
    return -1;
}

size_t gsm_encode(uint32_t character, uint16_t septets[static 2])
{
    for (uint16_t septet = 0; septet < 128; septet++) {
        if (basic[septet] == character && septet != GSM_ESCAPE) {
            septets[0] = septet;
            return 1;
        }
    }
    for (size_t i = 0; i < ARRAY_LEN(extension); i++) {
        if (extension[i].character == character) {
            septets[0] = GSM_ESCAPE;
            septets[1] = extension[i].septet;
            return 2;
        }
    }
    return 0;
}

uint32_t gsm_decode(uint8_t septet, bool escaped)
{
    for (size_t i = 0; escaped && i < ARRAY_LEN(extension); i++)
        if (extension[i].septet == septet)
            return extension[i].character;
    return basic[septet];
}

void septet_put(uint8_t *octets, size_t index, uint16_t septet)
{
    size_t bit = 7 * index;
    octets[bit / 8] |= (uint8_t)(septet << bit % 8);
    if (bit % 8 > 1)
        octets[bit / 8 + 1] |= (uint8_t)(septet >> (8 - bit % 8));
}

uint8_t septet_get(const uint8_t *octets, size_t index)
{
    size_t bit = 7 * index;
    unsigned next = bit % 8 > 1 ? octets[bit / 8 + 1] : 0;
    return (next << 8 | octets[bit / 8]) >> bit % 8 & 0x7f;
}
