/* This file parses the values of --cell, --tai and --eai, and resolves them for a particular eNB. */
#include "request.h"

#include <stdio.h>
#include <string.h>

static const struct word ordinals[] = {{"first", 0}, {"second", 1}, {0}};
static const char *const form_names[] = {"cell", "tracking area", "emergency area"};

static bool add_keys(struct arena *arena, struct area *area, size_t *capacity, uint64_t first, size_t count,
                     struct error *error)
{
    uint64_t *keys = (uint64_t *)area->keys;
    if (area->count + count > MAX_CELLS)
        return fail(error, "that makes %zu entries; a list holds at most %d", area->count + count, MAX_CELLS);
    if (area->count + count > *capacity) {
        *capacity = 2 * (area->count + count);
        keys = arena_alloc(arena, *capacity * sizeof *keys);
        if (!keys)
            return fail_no_memory(error);
        if (area->count)
            memcpy(keys, area->keys, area->count * sizeof *keys);
        area->keys = keys;
    }
    for (size_t i = 0; i < count; i++)
        keys[area->count++] = first + i;
    return true;
}

/*
 * Parses one entry of --cell, --tai or --eai: a number, a range, "first" or "second". Stores the PLMN and the
 * first number together in `*key` (see key_of). Returns how many consecutive numbers the entry covers, or 0
 * on failure.
 */
static size_t parse_entry(char *text, enum area_form form, uint64_t *key, struct error *error)
{
    static const uint32_t largest[] = {MAX_CELL_ID, MAX_TAC, MAX_EAI};
    uint32_t plmn = form == AREA_EAIS ? 0 : PLMN_OF_ENB;
    uint32_t first = 0;
    if (parse_word(text, ordinals, &first, error)) {
        *key = key_of(NTH_SERVED, first);
        return 1;
    }
    char *colon = form == AREA_EAIS ? NULL : strchr(text, ':');
    if (colon) {
        *colon = '\0';
        if (!plmn_parse(text, &plmn, error))
            return 0;
        text = colon + 1;
    }
    char *dots = strstr(text, "..");
    if (dots)
        *dots = '\0';
    uint32_t last = 0;
    if (!parse_number(text, 0, largest[form], &first, error) ||
        !parse_number(dots ? dots + 2 : text, first, largest[form], &last, error))
        return 0;
    *key = key_of(plmn, first);
    return (size_t)last - first + 1;
}

bool area_add(struct arena *arena, struct area *area, size_t *capacity, enum area_form form, const char *text,
              struct error *error)
{
    if (area->count && area->form != form)
        return fail(
            error, "the area already lists %ss, and a list has one form; use only cell, only tai or only eai",
            form_names[area->form]);
    area->form = form;
    for (size_t length;; text += length + 1) {
        char entry[64];
        uint64_t key = 0;
        text += strspn(text, " ");
        length = strcspn(text, ",");
        if (length >= sizeof entry)
            return fail(error, "'%.20s...' is too long for a %s", text, form_names[form]);
        snprintf(entry, sizeof entry, "%.*s", (int)length, text);
        size_t count = parse_entry(entry, form, &key, error);
        if (!count || !add_keys(arena, area, capacity, key, count, error))
            return false;
        if (!text[length])
            return true;
    }
}

bool area_resolve(const struct area *area, const struct enb_facts *known, struct arena *arena,
                  struct area *resolved, struct error *error)
{
    const struct area *served = &known->served[area->form];
    uint64_t *keys = arena_array(arena, area->count, sizeof *keys);
    if (!keys)
        return fail_no_memory(error);
    for (size_t i = 0; i < area->count; i++) {
        uint64_t key = area->keys[i];
        if (key_plmn(key) == NTH_SERVED && key_number(key) >= served->count)
            return fail(error, "no %s %s of the eNB is known; name it with --%s",
                        word_name(ordinals, key_number(key)), form_names[area->form],
                        word_name(area_form_words, area->form));
        if (key_plmn(key) == NTH_SERVED)
            key = served->keys[key_number(key)];
        keys[i] = key_plmn(key) == PLMN_OF_ENB ? key_of(known->plmn, key_number(key)) : key;
    }
    *resolved = (struct area){area->form, area->count, keys};
    return true;
}
