/* This file encodes a UTF-8 text as cell broadcast pages, in GSM 7-bit or UCS-2. */
#include "codec/cbs/text.h"

#include "alphabet.h"
#include "base/text.h"

#include <ctype.h>
#include <stdio.h>
#include <string.h>

/*
 * The most carriage returns that are moved from the end of a page to the next, so as not to pass for padding.
 */
#define MOST_RETURNS_CARRIED 16

/* The state while pages are filled. A unit is a septet in GSM 7-bit, and a UTF-16 code unit in UCS-2. */
struct pager {
    struct cbs_pages *pages;
    bool gsm;
    uint16_t prefix[3]; /* the language code that starts each page in DCS 0x10 and 0x11 */
    size_t prefix_units;
    uint16_t units[SEPTETS_PER_PAGE]; /* the page being filled */
    size_t used;                      /* how many units that page has so far */
    size_t page_count;                /* how many pages are complete */
};

static size_t page_capacity(const struct pager *pager)
{
    return pager->gsm ? SEPTETS_PER_PAGE : UCS2_PER_PAGE;
}

static void open_page(struct pager *pager)
{
    memcpy(pager->units, pager->prefix, sizeof pager->prefix);
    pager->used = pager->prefix_units;
}

static void close_page(struct pager *pager)
{
    uint8_t *page = pager->pages->data + 1 + pager->page_count++ * CBS_PAGE_SIZE;
    for (size_t i = 0; i < page_capacity(pager); i++) {
        uint16_t unit = i < pager->used ? pager->units[i] : '\r';
        if (pager->gsm) {
            septet_put(page, i, unit);
        } else {
            page[2 * i] = (uint8_t)(unit >> 8);
            page[2 * i + 1] = (uint8_t)unit;
        }
    }
    page[CBS_PAGE_TEXT] = (uint8_t)(pager->gsm ? (7 * pager->used + 7) / 8 : 2 * pager->used);
}

static size_t utf16_encode(uint32_t character, uint16_t units[static 2])
{
    if (character < 0x10000) {
        units[0] = (uint16_t)character;
        return 1;
    }
    units[0] = (uint16_t)(0xd800 | (character - 0x10000) >> 10);
    units[1] = (uint16_t)(0xdc00 | (character & 0x3ff));
    return 2;
}

/*
 * Adds a character, starting a new page if necessary. A character of two units is never divided between
 * pages. Returns false if the last page is full.
 */
static bool add_character(struct pager *pager, uint32_t character)
{
    uint16_t units[2];
    size_t count = pager->gsm ? gsm_encode(character, units) : utf16_encode(character, units);
    if (pager->used + count > page_capacity(pager)) {
        if (pager->page_count + 1 == CBS_MAX_PAGES)
            return false;
        /* Move trailing carriage returns to the next page, because a phone would discard them as padding. */
        size_t returns = 0;
        while (returns < MOST_RETURNS_CARRIED && pager->units[pager->used - 1 - returns] == '\r')
            returns++;
        pager->used -= returns;
        close_page(pager);
        open_page(pager);
        while (returns--)
            pager->units[pager->used++] = '\r';
    }
    memcpy(pager->units + pager->used, units, count * sizeof *units);
    pager->used += count;
    return true;
}

/*
 * Counts the characters, and records the first that GSM 7-bit lacks. Fails if the text is empty or not UTF-8.
 */
static bool inspect(struct bytes text, struct cbs_pages *pages, size_t *characters, struct error *error)
{
    uint16_t septets[2];
    for (*characters = 0; text.size; ++*characters) {
        uint32_t character = utf8_take(&text);
        if (character == UTF8_INVALID)
            return fail(error, "character %zu of the text is not UTF-8; convert the text to UTF-8",
                        *characters + 1);
        if (!pages->foreign && !gsm_encode(character, septets)) {
            pages->foreign = character;
            pages->foreign_at = *characters + 1;
        }
    }
    return *characters || fail(error, "the text is empty; give at least one character");
}

static uint8_t choose_dcs(const char *language, bool gsm)
{
    if (!*language)
        return gsm ? DCS_GSM : DCS_UCS2;
    if (!gsm)
        return DCS_UCS2_WITH_LANGUAGE;
    int named = dcs_for_language(language);
    return named >= 0 ? (uint8_t)named : DCS_GSM_WITH_LANGUAGE;
}

static bool set_scheme(struct pager *pager, const char *language, uint32_t foreign, struct error *error)
{
    uint8_t dcs = pager->pages->dcs;
    pager->gsm = dcs_alphabet(dcs) == ALPHABET_GSM;
    if (dcs_alphabet(dcs) == ALPHABET_NOT_TEXT)
        return fail(error, "DCS 0x%02x is not for plain text; give the contents in hex", dcs);
    if (pager->gsm && foreign)
        return fail(error, "DCS 0x%02x is GSM 7-bit, which lacks U+%04X; leave the DCS out, or use 0x48", dcs,
                    foreign);
    if (dcs != DCS_GSM_WITH_LANGUAGE && dcs != DCS_UCS2_WITH_LANGUAGE)
        return true;
    if (!*language)
        return fail(error, "DCS 0x%02x puts a language before the text; give one", dcs);
    uint16_t first = (uint8_t)language[0];
    uint16_t second = (uint8_t)language[1];
    uint8_t packed[2] = {0};
    septet_put(packed, 0, first);
    septet_put(packed, 1, second);
    pager->prefix[0] = (uint16_t)(pager->gsm ? first : packed[0] << 8 | packed[1]);
    pager->prefix[1] = second;
    pager->prefix[2] = '\r';
    pager->prefix_units = pager->gsm ? 3 : 1;
    return true;
}

static bool fail_too_long(const struct pager *pager, size_t fitted, size_t characters, struct error *error)
{
    char cause[120] = "";
    if (!pager->gsm && pager->pages->foreign)
        snprintf(cause, sizeof cause, "; U+%04X, character %zu, forces UCS-2, and GSM 7-bit would hold %d",
                 pager->pages->foreign, pager->pages->foreign_at, CBS_MAX_PAGES * SEPTETS_PER_PAGE);
    return fail(error, "the text is %zu character%s too long: %d pages of %s hold %zu of its %zu%s",
                characters - fitted, plural(characters - fitted), CBS_MAX_PAGES,
                pager->gsm ? "GSM 7-bit" : "UCS-2", fitted, characters, cause);
}

bool cbs_encode(const char *utf8, const char *language, int dcs, struct cbs_pages *pages, struct error *error)
{
    struct bytes text = {(const uint8_t *)utf8, strlen(utf8)};
    struct pager pager = {.pages = pages};
    char code[3] = "";
    size_t characters = 0;
    if (language &&
        (strcspn(language, "-_") != 2 || !isalpha((uint8_t)language[0]) || !isalpha((uint8_t)language[1])))
        return fail(error, "'%.20s' is not a language; give two letters of ISO 639, such as en", language);
    for (size_t i = 0; language && i < 2; i++)
        code[i] = (char)tolower((uint8_t)language[i]);
    *pages = (struct cbs_pages){0};
    if (!inspect(text, pages, &characters, error))
        return false;
    pages->dcs = dcs == CBS_ANY_DCS ? choose_dcs(code, !pages->foreign) : (uint8_t)dcs;
    if (!set_scheme(&pager, code, pages->foreign, error))
        return false;

    open_page(&pager);
    for (size_t fitted = 0; text.size; fitted++)
        if (!add_character(&pager, utf8_take(&text)))
            return fail_too_long(&pager, fitted, characters, error);
    close_page(&pager);
    pages->data[0] = (uint8_t)pager.page_count;
    pages->size = 1 + pager.page_count * CBS_PAGE_SIZE;
    return true;
}
